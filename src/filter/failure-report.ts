import type { LfsError } from "../base/errors.js";
import { plural } from "../base/names.js";
import { causeOf, type Failure, listFiles } from "../transfer/failures.js";
import { DownloadError } from "./smudge-request.js";

/** Tells of a filter's failures. Downloads that fail as an earlier one did are gathered, so that a cause is said once. */
export class FailureReport {
  readonly #say: (error: LfsError) => void;
  readonly #byCause = new Map<string, { readonly first: DownloadError; readonly others: Failure[] }>();

  constructor(say: (error: LfsError) => void) {
    this.#say = say;
  }

  add(error: LfsError): void {
    if (error instanceof DownloadError) {
      const cause = causeOf(error.failure);
      const known = this.#byCause.get(cause);
      if (known) return void known.others.push(error.failure);
      this.#byCause.set(cause, { first: error, others: [] });
    }
    this.#say(error);
  }

  /** Names the files that have been gathered. */
  flush(): void {
    for (const { first, others } of this.#byCause.values()) {
      if (others.length === 0) continue;
      const summary = `${plural(others.length, "other file")} failed as ${first.failure.path} did`;
      this.#say(first.reworded(`${summary}: ${listFiles(others.splice(0))}`, { hint: undefined }));
    }
  }
}
