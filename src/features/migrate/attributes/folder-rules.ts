import { cached, lazy } from "../../../base/async.js";
import {
  type AttributeLine,
  type AttributeValue,
  applyAttributes,
  BUILT_IN_MACROS,
  macrosOf,
  parseAttributeLine,
} from "../../../formats/attributes.js";
import { lowerCase } from "../../../formats/glob.js";
import { attributePattern, literalEnd, type PathFilter } from "../../../formats/patterns.js";

export type Values = ReadonlyMap<string, AttributeValue>;

interface Rule extends AttributeLine {
  readonly id: number;
  /** What every path that it matches begins and ends with, in small letters. */
  readonly start: string;
  readonly end: string;
  /** Whether it has no wildcard, so that `end` is a whole name. */
  readonly isLiteral: boolean;
  matches(path: string, ignoreCase: boolean): boolean;
}

/** By folder and line. A history's attribute files mostly repeat each other's lines. */
type ParsedRules = Map<string, Rule | undefined>;

function parseRule(text: string, folder: string, id: number): Rule | undefined {
  const line = parseAttributeLine(text);
  if (!line) return undefined;
  const { pattern, isMacro } = line;
  const anchored = pattern.includes("/") && !isMacro ? pattern.replace(/^\/|[*?[\\].*/gs, "") : "";
  const tests = new Map<boolean, PathFilter>();
  return {
    ...line,
    id,
    start: lowerCase(folder + anchored),
    end: literalEnd(pattern),
    isLiteral: !/[*?[\]\\]/.test(pattern),
    matches: (path, ignoreCase) =>
      cached(tests, ignoreCase, () => attributePattern(pattern, ignoreCase))(path.slice(folder.length)),
  };
}

/**
 * The rules that a fresh clone has for one folder. Unlike `AttributeRules`, it forgets those that cannot match there,
 * so that a new line costs a second look at only the folders that it can reach.
 */
export class FolderRules {
  readonly #parsed: ParsedRules;
  /** Weakest first. */
  readonly #rules: readonly Rule[];

  constructor(parsed: ParsedRules = new Map(), rules: readonly Rule[] = []) {
    this.#parsed = parsed;
    this.#rules = rules;
  }

  /** The same whenever the rules are. */
  readonly key = lazy(() => this.#rules.map(({ id }) => id).join());

  readonly #macros = lazy(() => macrosOf([...BUILT_IN_MACROS, ...this.#rules]));

  /** The places of the rules that name one file, by that name, and of all others under "". */
  readonly #places = lazy(() => {
    const places = new Map<string, number[]>();
    for (const [place, { isMacro, isLiteral, end }] of this.#rules.entries())
      if (!isMacro) cached(places, isLiteral ? end : "", () => []).push(place);
    return places;
  });

  /** Adds the `.gitattributes` of `folder`, which is empty or ends in a slash. Only the root's may define macros. */
  with(folder: string, text: string): FolderRules {
    const [read = ""] = text.split("\0", 1);
    const rules = read
      .split("\n")
      .flatMap(
        (line) => cached(this.#parsed, `${folder}\0${line}`, () => parseRule(line, folder, this.#parsed.size)) ?? [],
      )
      .filter(({ isMacro }) => !isMacro || folder === "");
    return new FolderRules(this.#parsed, [...this.#rules, ...rules]);
  }

  /** The rules that may match in a folder further down. */
  below(folder: string): FolderRules {
    const path = lowerCase(folder);
    const rules = this.#rules.filter(({ start }) => start.startsWith(path) || path.startsWith(start));
    return rules.length === this.#rules.length ? this : new FolderRules(this.#parsed, rules);
  }

  /** A file's attributes where Git heeds case, and where it does not. */
  lookUp(path: string): [Values, Values] {
    const name = lowerCase(path.slice(path.lastIndexOf("/") + 1));
    const places = this.#places();
    const candidates = [...(places.get(name) ?? []), ...(places.get("") ?? [])]
      .filter((place) => name.endsWith((this.#rules[place] as Rule).end))
      .sort((a, b) => b - a)
      .map((place) => this.#rules[place] as Rule);
    const valuesFor = (ignoreCase: boolean): Values => {
      const values = new Map<string, AttributeValue>();
      for (const rule of candidates)
        if (rule.matches(path, ignoreCase)) applyAttributes(values, rule.attributes, this.#macros());
      return values;
    };
    return [valuesFor(false), valuesFor(true)];
  }
}
