import {
  type AttributeLine,
  type Attributes,
  type AttributeValue,
  applyAttributes,
  BUILT_IN_MACROS,
  type Macros,
  macrosOf,
} from "./attributes.js";
import { attributePattern, type PathFilter } from "./patterns.js";

interface Rule {
  readonly matches: PathFilter;
  readonly attributes: Attributes;
}

function compile(lines: readonly AttributeLine[], folder: string, ignoreCase: boolean): Rule[] {
  return lines
    .filter((line) => !line.isMacro)
    .map(({ pattern, attributes }) => {
      const test = attributePattern(pattern, ignoreCase);
      return { attributes, matches: (path: string) => test(path.slice(folder.length)) };
    })
    .reverse();
}

/** The attribute rules in force in one folder of a tree, for trees that Git has not checked out. */
export class AttributeRules {
  /** From `info/attributes`, which outranks every file in the tree. Like `#rules`, strongest first. */
  readonly #overrides: readonly Rule[];
  readonly #rules: readonly Rule[];
  readonly #macros: Macros;
  readonly #overridingMacros: Macros;
  readonly #ignoreCase: boolean;

  private constructor(
    overrides: readonly Rule[],
    rules: readonly Rule[],
    macros: Macros,
    overridingMacros: Macros,
    ignoreCase: boolean,
  ) {
    this.#ignoreCase = ignoreCase;
    this.#overrides = overrides;
    this.#rules = rules;
    this.#macros = new Map([...macros, ...overridingMacros]);
    this.#overridingMacros = overridingMacros;
  }

  /** The rules from outside the tree: the user's and the system's files, and the repository's `info/attributes`. */
  static outside(global: readonly AttributeLine[], info: readonly AttributeLine[], ignoreCase = false): AttributeRules {
    return new AttributeRules(
      compile(info, "", ignoreCase),
      compile(global, "", ignoreCase),
      macrosOf([...BUILT_IN_MACROS, ...global]),
      macrosOf(info),
      ignoreCase,
    );
  }

  /** Adds the `.gitattributes` of `folder`, which is empty or ends in a slash. Only the root's may define macros. */
  within(folder: string, lines: readonly AttributeLine[]): AttributeRules {
    const macros = folder === "" ? new Map([...this.#macros, ...macrosOf(lines)]) : this.#macros;
    return new AttributeRules(
      this.#overrides,
      [...compile(lines, folder, this.#ignoreCase), ...this.#rules],
      macros,
      this.#overridingMacros,
      this.#ignoreCase,
    );
  }

  lookUp(path: string, name: string): AttributeValue {
    const decided = new Map<string, AttributeValue>();
    for (const rules of [this.#overrides, this.#rules]) {
      for (const rule of rules) {
        if (rule.matches(path) && applyAttributes(decided, rule.attributes, this.#macros).has(name))
          return decided.get(name) ?? null;
      }
    }
    return null;
  }

  tracks(path: string): boolean {
    return this.lookUp(path, "filter") === "lfs";
  }
}
