import { connect, type Socket, type TcpNetConnectOpts } from "node:net";

const [LEAST_READ, SMALL_SLAB, LARGE_SLAB] = [1 << 15, 1 << 18, 1 << 20];

/**
 * A socket that reads into successive parts of a slab, and gets a large slab while its reads are long. Node allocates
 * 64 KiB for each read, and in a large download the work for each of those costs as much as the hashing.
 */
export function connectWithLargeReads(options: TcpNetConnectOpts): Socket {
  let room = Buffer.allocUnsafeSlow(SMALL_SLAB);
  const callback = (length: number): boolean => {
    const bytes = room.subarray(0, length);
    room = room.subarray(length);
    if (room.length < LEAST_READ) room = Buffer.allocUnsafeSlow(length > 2 * LEAST_READ ? LARGE_SLAB : SMALL_SLAB);
    return socket.push(bytes);
  };
  const socket: Socket = connect({ ...options, onread: { buffer: () => room, callback } });
  return socket;
}
