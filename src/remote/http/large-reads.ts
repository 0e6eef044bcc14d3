import { connect, type Socket, type TcpNetConnectOpts } from "node:net";

export const READ_SIZE = 1 << 20;

/**
 * A socket that reads as much at a time as `scratch` holds, which sockets may share. Node's own reads are 64 KiB, and
 * in a large download the work for each of them costs as much as the hashing.
 */
export function connectWithLargeReads(options: TcpNetConnectOpts, scratch: Buffer): Socket {
  const callback = (length: number): boolean => socket.push(Buffer.from(scratch.subarray(0, length)));
  const socket: Socket = connect({ ...options, onread: { buffer: scratch, callback } });
  return socket;
}
