import { sourceOf } from "./copies.js";
import { Model } from "./model.js";
import type { Move } from "./sequences.js";
import { type SetUp, World } from "./world.js";

export type Tally = Record<string, number>;

/** Counts the commands of Git LFS that succeeded, and the states that they ran in. */
function count(tally: Tally, world: World, { place }: Move, lines: string[]) {
  const command = /git lfs (migrate \w+|\w+)[^#]*$/.exec(lines.at(-1) ?? "")?.[1];
  if (!command) return;
  const { stopped } = world.user(place);
  const sources = new Set([...world.contents.keys()].map((oid) => sourceOf(world, oid)));
  const states = [stopped && `a stopped ${stopped}`, ...[...sources].map((source) => source && `an object ${source}`)];
  for (const name of [command, ...states].filter(Boolean)) tally[name] = (tally[name] ?? 0) + 1;
}

/** Plays the moves in a new world. If the model is broken, says how, and after which commands. */
export async function play(setUp: SetUp, moves: Move[], tally: Tally = {}) {
  const world = await World.create(setUp);
  const model = new Model(world);
  let played = 0;
  try {
    await model.check();
    for (const move of moves) {
      const start = world.transcript.length;
      played++;
      await move.step(world.user(move.place));
      await model.check();
      count(tally, world, move, world.transcript.slice(start));
    }
    await model.recover();
  } catch (error) {
    return { problem: error.message, transcript: world.transcript, moves: moves.slice(0, played) };
  }
}

type Failure = Awaited<ReturnType<typeof play>>;

/** Leaves out ever smaller runs of moves, for as long as the rest still fails. */
export async function shorten(setUp: SetUp, failure: Failure) {
  let shortest = failure;
  for (let size = Math.ceil(failure.moves.length / 2); size >= 1; size = Math.floor(size / 2)) {
    for (let start = 0; start < shortest.moves.length; ) {
      const shorter = await play(setUp, shortest.moves.toSpliced(start, size));
      if (shorter) shortest = shorter;
      else start += size;
    }
  }
  return shortest;
}
