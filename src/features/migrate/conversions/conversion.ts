import type { AttributeRules } from "../../../formats/attribute-rules.js";

export interface Blob {
  readonly id: string;
  readonly path: string;
}

/** What a migration does to files. The rewriter does the rest. */
export interface Conversion {
  /** Set to have each commit's own attributes worked out, starting from these. */
  readonly outsideRules?: AttributeRules | undefined;
  selects(path: string, rules: AttributeRules | undefined): boolean;
  /**
   * The blob that takes a selected one's place, which may be the same. Undefined says that the file is not concerned
   * after all. Calls overlap, and come in no fixed order.
   */
  convert(blob: Blob): Promise<string | undefined>;
  /** Told of each concerned file once, in the order of the history. */
  note?(path: string): void;
  /** The lines that the root's `.gitattributes` must have, as of the files noted so far. */
  attributeLines?(): readonly string[];
}
