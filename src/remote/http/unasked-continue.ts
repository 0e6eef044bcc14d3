import type { Socket } from "node:net";

interface Parser {
  onHeadersComplete(status: number, ...rest: unknown[]): number;
}

const [CONTINUE, PROCESSING] = [100, 102];

/**
 * undici hangs up on a `100 Continue`, which a client must pass over (RFC 9110, section 15.2), and has no option
 * against that. It does pass over every other interim reply, so the parser that it has put on the socket is told of a 102.
 */
export function passOverContinue(socket: Socket): void {
  const key = Object.getOwnPropertySymbols(socket).find(({ description }) => description === "parser");
  const parser: Parser | undefined = key && Reflect.get(socket, key);
  if (!parser?.onHeadersComplete) return;
  const onHeaders = parser.onHeadersComplete.bind(parser);
  parser.onHeadersComplete = (status, ...rest) => onHeaders(status === CONTINUE ? PROCESSING : status, ...rest);
}
