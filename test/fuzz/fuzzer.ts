import { setImmediate } from "node:timers/promises";
import { createContext, runInContext } from "node:vm";
import { it } from "vitest";
import { LfsError } from "../../src/base/errors.js";

const SEED = Number(process.env.SEED ?? 1);
const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const QUICK_INPUTS = 3000;
const MAX_LENGTH = 1 << 16;
/** A round takes some milliseconds. One that takes this long has met an input that the parser cannot finish. */
const ROUND = { inputs: 100, timeout: 20_000 };
const MAX_CORPUS = 500;

type Random = (below: number) => number;

export interface Target {
  /** Valid inputs to start from. Strings are read as Latin-1, so that they can hold any byte. */
  samples: (string | Buffer)[] | (() => Promise<Buffer[]>);
  /** Pieces of the format that chance would not hit on. */
  words: string[];
  /** Parses, and asserts what must hold. Returns whether the input was accepted; an LfsError means that it was not. */
  check(input: Buffer, random: Random): boolean;
}

const bytesOf = (sample: string | Buffer) => (typeof sample === "string" ? Buffer.from(sample, "latin1") : sample);
const COMMON_WORDS = [
  "\0",
  "\n",
  "\r\n",
  "\r",
  " ",
  "\t",
  "\xff\xff\xff\xff",
  "\xef\xbb\xbf",
  "\xc3\xa9",
  "\xed\xb2\x80",
];

function seeded(seed: number): Random {
  let state = seed;
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) % below;
  };
}

/** Replaces a short stretch: by nothing, a byte, a word, a piece of another input, or many copies of itself. */
function mutate(input: Buffer, corpus: Buffer[], words: Buffer[], random: Random): Buffer {
  const pick = <T>(choices: T[]) => choices[random(choices.length)];
  const start = random(input.length + 1);
  const stretch = input.subarray(start, start + pick([0, 1, 1, random(8), random(80)]));
  const other = pick(corpus);
  const replacement = pick([
    () => Buffer.alloc(0),
    () => Buffer.of(random(256)),
    () => stretch.map((byte) => byte ^ (1 << random(8))),
    () => pick(words),
    () => pick(words),
    () => other.subarray(random(other.length + 1)).subarray(0, random(120)),
    () => Buffer.concat(Array(random(50) ? random(5) : 1 << random(14)).fill(stretch)),
  ])();
  const rest = random(30) ? input.subarray(start + stretch.length) : Buffer.alloc(0);
  return Buffer.concat([input.subarray(0, start), replacement, rest]).subarray(0, MAX_LENGTH);
}

/** Declares a test that feeds a parser mutated inputs: a fixed number of them, or for FUZZ_SECONDS. */
export function fuzz(name: string, { samples, words, check }: Target) {
  it(`${name} survives mutated input`, { timeout: (SECONDS + 60) * 1000 }, async ({ expect }) => {
    const random = seeded(SEED);
    const valid = (Array.isArray(samples) ? samples : await samples()).map(bytesOf);
    const dictionary = [...words, ...COMMON_WORDS].map(bytesOf);
    for (const sample of valid) expect(check(sample, random), sample.toString()).toBe(true);

    const corpus = [...valid];
    const count = { inputs: 0, accepted: 0 };
    let input: Buffer;
    const round = () => {
      for (let i = 0; i < ROUND.inputs; i++, count.inputs++) {
        input = random(2) ? valid[random(valid.length)] : corpus[random(corpus.length)];
        for (let left = 1 + random(3); left > 0; left--) input = mutate(input, corpus, dictionary, random);
        try {
          if (!check(input, random)) continue;
        } catch (error) {
          if (error instanceof LfsError) continue;
          throw error;
        }
        count.accepted++;
        if (input.length < 2000) corpus[corpus.length < MAX_CORPUS ? corpus.length : random(MAX_CORPUS)] = input;
      }
    };

    const context = createContext({ round });
    const end = Date.now() + SECONDS * 1000;
    while (count.inputs < QUICK_INPUTS || Date.now() < end) {
      try {
        // Only a script's time limit can interrupt a regular expression.
        runInContext("round()", context, { timeout: ROUND.timeout });
      } catch (cause) {
        throw new Error(`SEED=${SEED}, input ${count.inputs}: ${JSON.stringify(input.toString("latin1"))}`, { cause });
      }
      await setImmediate();
    }
    expect(count.accepted).toBeGreaterThan(count.inputs / 100);
    if (SECONDS > 0) console.log(`${name}: ${count.inputs} inputs, ${count.accepted} accepted`);
  });
}
