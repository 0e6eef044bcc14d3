import { connect, type Socket, type TcpNetConnectOpts } from "node:net";
import { bun } from "../../platform/bun.js";

const [LONG_READ, SLAB] = [1 << 17, 1 << 20];

/**
 * Sockets whose reads suit what they carry. Node allocates 64 KiB for each read, and in a large download the work for
 * each of those costs as much as the hashing, so after a long read a socket goes on into successive parts of a slab.
 * A short read is copied out of a buffer that all share: a slab would outlive it, and take a full collection to free.
 * On Bun a plain socket is faster, and needs less memory.
 */
export class SocketReader {
  readonly #shared = Buffer.allocUnsafeSlow(2 * LONG_READ);

  readonly connect = (options: TcpNetConnectOpts): Socket => {
    if (bun) return connect(options);
    const shared = this.#shared;
    let room = shared;
    const callback = (length: number): boolean => {
      let bytes = room.subarray(0, length);
      if (room === shared) bytes = Buffer.from(bytes);
      else room = room.subarray(length);
      if (room === shared || room.length < LONG_READ) room = length < LONG_READ ? shared : Buffer.allocUnsafeSlow(SLAB);
      return socket.push(bytes);
    };
    const socket: Socket = connect({ ...options, onread: { buffer: () => room, callback } });
    return socket;
  };
}
