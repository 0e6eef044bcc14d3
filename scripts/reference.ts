import { join } from "node:path";
import ts from "typescript";

// docs/reference.md, made from the built declarations, so that it shows what a user's editor shows.

export const DECLARATIONS = join(import.meta.dirname, "../dist/types/index.d.ts");
export const REFERENCE = join(import.meta.dirname, "../docs/reference.md");

const INTRODUCTION = `<!-- Written by \`npm run reference\` from the types and comments in src/. Edit those instead. -->

# Library reference

This page lists all that \`git-lfs-ts\` exports. [library.md](library.md) shows how to use it. A \`?\` marks an argument or a
member that may be left out.`;

/** The members of these lead to most of the program. A caller only passes them on, so they get a sentence instead. */
const OPAQUE: Readonly<Record<string, string>> = {
  Repository: "What `openRepository` resolves with. Pass it to the other functions.",
  Context: "A folder and its settings. Pass a [`Repository`](#repository) wherever one is asked for.",
};

type Named = ts.InterfaceDeclaration | ts.TypeAliasDeclaration | ts.ClassDeclaration;

/** The declarations as a user's compiler reads them, with no types but those that they ask for themselves. */
export function loadDeclarations(): ts.Program {
  return ts.createProgram([DECLARATIONS], {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.es2022.d.ts"],
    types: [],
  });
}

const isNamed = (node: ts.Node): node is Named =>
  ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node) || ts.isClassDeclaration(node);
const isOurs = (node: ts.Node): boolean => !node.getSourceFile().fileName.includes("/node_modules/");
const nameOf = (node: Named): string => node.name?.text ?? "";
const link = (name: string): string => `[\`${name}\`](#${name.toLowerCase()})`;
const block = (code: string): string => `\`\`\`ts\n${code}\n\`\`\``;
const cell = (text: string): string => text.replaceAll("|", "\\|");
const byName = (a: string, b: string): number => a.localeCompare(b, "en");

/** A node's source on one line, without what is noise to a reader. */
function codeOf(node: ts.Node): string {
  return node
    .getText()
    .replace(/\/\*\*.*?\*\//gs, "")
    .replace(/\s+/g, " ")
    .replace(/\b(export |declare |readonly (?=\w+\??:))|import\(".*?"\)\.|\b[a-z]\w*\.(?=[A-Z])/g, "")
    .replace(/;(?= }|$)/g, "");
}

function commentOf(node: ts.Node): string {
  const comments = ts.getJSDocCommentsAndTags(node).map(({ comment }) => ts.getTextOfJSDocComment(comment));
  return comments.join(" ").replace(/\s+/g, " ");
}

/** Options are often destructured, or named for what the function does with them, so the type gives their name. */
function parameterOf({ name, questionToken, type }: ts.ParameterDeclaration): string {
  const typeCode = type ? codeOf(type) : "unknown";
  const usualName = /Options\b/.test(typeCode) ? "options" : /^(Repository|Pointer)$/.exec(typeCode)?.[0].toLowerCase();
  return `${usualName ?? (ts.isIdentifier(name) ? name.text : "options")}${questionToken ? "?" : ""}: ${typeCode}`;
}

function memberRow(member: ts.Node): string {
  const code = codeOf(member).replace(/^(\w+\?: )(?:\((.*)\)|(.*)) \| undefined$/, "$1$2$3");
  return `| \`${cell(code)}\` | ${cell(commentOf(member))} |`;
}

class Reference {
  readonly #checker: ts.TypeChecker;
  readonly #exports: ts.Symbol[];
  /** The exported types, and the others that an entry has mentioned so far. */
  readonly #types: Set<Named>;

  constructor(program: ts.Program) {
    this.#checker = program.getTypeChecker();
    const entry = program.getSourceFile(DECLARATIONS);
    const module = entry && this.#checker.getSymbolAtLocation(entry);
    if (!module) throw new Error(`${DECLARATIONS} is missing. Run \`npm run build\`.`);
    this.#exports = this.#checker.getExportsOfModule(module).sort((a, b) => byName(a.name, b.name));
    this.#types = new Set(this.#exports.flatMap((symbol) => this.#declarationsOf(symbol).filter(isNamed)));
  }

  markdown(): string {
    const functions = this.#exports.filter((symbol) => !this.#declarationsOf(symbol).some(isNamed));
    const functionEntries = functions.map((symbol) => this.#functionEntry(symbol));
    const typeEntries: string[] = [];
    // An entry can add to the set, and the loop then reaches those types too.
    for (const type of this.#types) typeEntries.push(this.#typeEntry(type));
    const index = functions.map(({ name }) => link(name)).join(",\n");
    const sections = ["## Functions", index, ...functionEntries, "## Types and classes", ...typeEntries.sort(byName)];
    return `${[INTRODUCTION, ...sections].join("\n\n")}\n`;
  }

  #declarationsOf(symbol: ts.Symbol | undefined): ts.Declaration[] {
    const isAlias = symbol && symbol.flags & ts.SymbolFlags.Alias;
    return (isAlias ? this.#checker.getAliasedSymbol(symbol) : symbol)?.declarations ?? [];
  }

  /** Links to the types that some nodes mention, each of which then gets an entry. */
  #seeAlso(nodes: readonly ts.Node[], self?: Named): string {
    const found = new Set<Named>();
    const visit = (node: ts.Node): void => {
      const declarations = ts.isIdentifier(node) ? this.#declarationsOf(this.#checker.getSymbolAtLocation(node)) : [];
      for (const type of declarations.filter(isNamed)) if (isOurs(type) && type !== self) found.add(type);
      node.forEachChild(visit);
    };
    nodes.forEach(visit);
    for (const type of found) this.#types.add(type);
    return found.size > 0 ? `See ${[...found].map(nameOf).map(link).join(", ")}.` : "";
  }

  #functionEntry(symbol: ts.Symbol): string {
    const { name } = symbol;
    const declaration = this.#checker.getTypeOfSymbol(symbol).getCallSignatures()[0]?.getDeclaration();
    if (!declaration?.type) throw new Error(`The export ${name} is neither a function nor a type.`);
    const comment = this.#declarationsOf(symbol).map(commentOf).join("") || commentOf(declaration);
    const signature = `${name}(${declaration.parameters.map(parameterOf).join(", ")}): ${codeOf(declaration.type)}`;
    return [`### ${name}`, comment, block(signature), this.#seeAlso([declaration])].filter(Boolean).join("\n\n");
  }

  #typeEntry(type: Named): string {
    const name = nameOf(type);
    const isExported = this.#exports.some((symbol) => symbol.name === name);
    const about = `${OPAQUE[name] ?? commentOf(type)}${isExported ? "" : " This type cannot be imported by name."}`;
    return [`### ${name}`, about.trim(), ...(name in OPAQUE ? [] : this.#shapeOf(type))].filter(Boolean).join("\n\n");
  }

  /** One table has the inherited members too, so that a reader need not follow a chain of types. */
  #shapeOf(type: Named): string[] {
    if (ts.isTypeAliasDeclaration(type)) return [block(codeOf(type)), this.#seeAlso([type.type], type)];
    const members = this.#checker
      .getTypeAtLocation(type)
      .getProperties()
      .filter(({ name }) => !name.startsWith("#"))
      .sort((a, b) => byName(a.name, b.name))
      .flatMap((symbol) => this.#declarationsOf(symbol).slice(0, 1))
      .filter(isOurs);
    const head = ["class", nameOf(type), ...(type.heritageClauses ?? []).map(codeOf)].join(" ");
    const table = ["| Member | Meaning |", "| --- | --- |", ...members.map(memberRow)].join("\n");
    return [ts.isClassDeclaration(type) ? block(head) : "", table, this.#seeAlso(members, type)];
  }
}

export function referenceOf(program: ts.Program): string {
  return new Reference(program).markdown();
}
