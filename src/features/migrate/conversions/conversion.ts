import type { AttributeRules } from "../../../formats/attribute-rules.js";

export interface Blob {
  readonly id: string;
  readonly path: string;
}

/**
 * Ways to say a migration's patterns in `.gitattributes`, in order of preference. The first is the Go client's. The
 * others change less about the files that are not converted.
 */
export type Wordings = readonly [readonly string[], ...(readonly string[])[]];

/** What a migration does to files. The rewriter does the rest. */
export interface Conversion {
  /** Set to have each commit's own attributes worked out, starting from these. */
  readonly outsideRules?: AttributeRules | undefined;
  /** Whether a converted file is a pointer, or no longer one. */
  readonly makesPointers?: boolean;
  selects(path: string, rules: AttributeRules | undefined): boolean;
  /**
   * The blob that takes a selected one's place, which may be the same. Undefined says that the file is not concerned
   * after all. Calls overlap, and come in no fixed order.
   */
  convert(blob: Blob): Promise<string | undefined>;
  /** Told of each concerned file once, in the order of the history. */
  note?(path: string): void;
  /** The lines that the root's `.gitattributes` must have, as of the files noted so far. */
  attributeLines?(): Wordings;
}
