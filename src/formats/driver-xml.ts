import { unescapeXml } from "./s3-xml.js";

/** The tags of an XML text that have attributes, in order. */
function* tagsOf(xml: string): Generator<{ tag: string; attributes: Map<string, string> }> {
  for (const [, tag, rest = ""] of xml.matchAll(/<!--.*?(?:-->|$)|<(\w+)\s([^<>]{0,1000})>/gs)) {
    const pairs = [...rest.matchAll(/(\w+)\s*=\s*(["'])(.*?)\2/gs)];
    if (tag) yield { tag, attributes: new Map(pairs.map(([, key = "", , value = ""]) => [key, unescapeXml(value)])) };
  }
}

/** The name of the driver that a driver.xml of Speed Dreams describes. */
export function driverNameIn(xml: string): string | undefined {
  let section: string | undefined;
  for (const { tag, attributes } of tagsOf(xml)) {
    if (tag === "section") section = attributes.get("name");
    else if (tag === "attstr" && section === "driver" && attributes.get("name") === "name")
      return attributes.get("val")?.trim() || undefined;
  }
  return undefined;
}
