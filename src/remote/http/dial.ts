import { isIP, type Socket } from "node:net";
import { type Deferred, deferred } from "../../base/async.js";
import { errnoOf } from "../../base/errors.js";

/** How long an address has to itself, as RFC 8305 advises. */
const HEAD_START_MS = 250;

/** The host's addresses in the system's order, but with the two families taking turns. */
export async function addressesOf(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  const { lookup } = await import("node:dns/promises");
  const found = await lookup(host, { all: true });
  const turns = { 4: 0, 6: 0 };
  return found
    .map(({ address, family }) => ({ address, turn: turns[family as 4 | 6]++ }))
    .sort((a, b) => a.turn - b.turn)
    .map(({ address }) => address);
}

/**
 * Connects to whichever of a host's addresses answers first. Node's `autoSelectFamily` drops an attempt when it
 * starts the next, and so never reaches a host that is more than 250 ms away, unless by its last address.
 */
export class Dial {
  readonly #outcome: Deferred<Socket> = deferred();
  readonly #open: (address: string) => Socket;
  readonly #attempts = new Set<Socket>();
  #untried: string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #failure: Error | undefined;
  #isOver = false;

  constructor(addresses: Promise<string[]>, open: (address: string) => Socket) {
    this.#open = open;
    addresses
      .then((found) => {
        this.#untried = [...found];
        this.#tryNext();
      })
      .catch((error) => this.destroy(error));
  }

  get connected(): Promise<Socket> {
    return this.#outcome.promise;
  }

  /** Ends the attempts that are still under way. */
  destroy(reason: Error = new Error("cancelled")): void {
    this.#isOver = true;
    clearTimeout(this.#timer);
    for (const socket of this.#attempts) socket.destroy();
    this.#outcome.reject(reason);
  }

  #tryNext(): void {
    if (this.#isOver) return;
    clearTimeout(this.#timer);
    const address = this.#untried.shift();
    if (address === undefined) return void (this.#attempts.size === 0 && this.destroy(this.#failure));
    if (this.#untried.length > 0) this.#timer = setTimeout(() => this.#tryNext(), HEAD_START_MS);
    const socket = this.#open(address);
    this.#attempts.add(socket);
    socket.once("connect", () => {
      this.#attempts.delete(socket);
      this.#outcome.resolve(socket);
      this.destroy();
    });
    socket.on("error", (error) => {
      this.#attempts.delete(socket);
      // A refusal says more than the other family's lack of a route.
      if (errnoOf(this.#failure) !== "ECONNREFUSED") this.#failure = error;
      this.#tryNext();
    });
  }
}
