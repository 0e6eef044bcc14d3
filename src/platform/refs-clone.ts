import { lazy } from "../base/async.js";

// Block cloning on ReFS, the file system of a Dev Drive. Neither runtime offers it, but Bun can call Windows itself.

type Handle = bigint;

/** The functions of kernel32.dll that are used. Those that return a number return zero for a failure. */
export interface Kernel {
  CreateFileW(path: Buffer, access: number, share: number, _: null, how: number, flags: number, __: null): Handle;
  DeviceIoControl(
    file: Handle,
    code: number,
    input: Buffer | null,
    inputLength: number,
    output: Buffer | null,
    outputLength: number,
    returned: Buffer,
    _: null,
  ): number;
  SetFileInformationByHandle(file: Handle, kind: number, value: Buffer, length: number): number;
  CloseHandle(file: Handle): number;
}

const SIGNATURES = {
  CreateFileW: { args: ["ptr", "u32", "u32", "ptr", "u32", "u32", "ptr"], returns: "i64" },
  DeviceIoControl: { args: ["i64", "u32", "ptr", "u32", "ptr", "u32", "ptr", "ptr"], returns: "i32" },
  SetFileInformationByHandle: { args: ["i64", "i32", "ptr", "u32"], returns: "i32" },
  CloseHandle: { args: ["i64"], returns: "i32" },
};

const GENERIC_READ = 0x80000000;
const GENERIC_READ_AND_WRITE = 0xc0000000;
const SHARE_ALL = 7;
const CREATE_NEW = 1;
const OPEN_EXISTING = 3;
const INVALID_HANDLE = -1n;
const FILE_END_OF_FILE_INFO = 6;
const FSCTL_GET_INTEGRITY_INFORMATION = 0x9027c;
const FSCTL_SET_INTEGRITY_INFORMATION = 0x9c280;
const FSCTL_DUPLICATE_EXTENTS_TO_FILE = 0x98344;

/** One call takes less than 4 GiB. */
const BYTES_PER_CALL = 2 ** 30;

/** Undefined on Node, and where the system forbids foreign calls. */
export const loadKernel: () => Kernel | undefined = lazy(() => {
  try {
    const ffi = process.getBuiltinModule("bun:ffi") as { dlopen(name: string, symbols: object): { symbols: Kernel } };
    return ffi.dlopen("kernel32.dll", SIGNATURES).symbols;
  } catch {
    return undefined;
  }
});

function int64s(...values: ReadonlyArray<number | bigint>): Buffer {
  return Buffer.from(BigInt64Array.from(values, BigInt).buffer);
}

/**
 * Makes a new file at `to` that shares the `size` bytes of `from`. Both are full paths in the `\\?\` form. After a
 * failure, the caller must remove what may be at `to`.
 */
export function cloneOnRefs(kernel: Kernel, from: string, to: string, size: number): boolean {
  const withFile = (path: string, access: number, how: number, use: (file: Handle) => boolean): boolean => {
    const file = kernel.CreateFileW(Buffer.from(`${path}\0`, "utf16le"), access, SHARE_ALL, null, how, 0, null);
    if (file === INVALID_HANDLE) return false;
    try {
      return use(file);
    } finally {
      kernel.CloseHandle(file);
    }
  };
  const control = (file: Handle, code: number, input: Buffer | null, output: Buffer | null = null): boolean =>
    kernel.DeviceIoControl(file, code, input, input?.length ?? 0, output, output?.length ?? 0, int64s(0), null) !== 0;

  return withFile(from, GENERIC_READ, OPEN_EXISTING, (source) => {
    // The kind of checksum and its flags take eight bytes, and the size of a cluster comes last. NTFS does not answer.
    const integrity = Buffer.alloc(16);
    const cluster = control(source, FSCTL_GET_INTEGRITY_INFORMATION, null, integrity) ? integrity.readUInt32LE(12) : 0;
    if (cluster === 0) return false;
    return withFile(to, GENERIC_READ_AND_WRITE, CREATE_NEW, (target) => {
      // Both files must have the same kind of checksum. If this fails and they differ, so does the cloning.
      control(target, FSCTL_SET_INTEGRITY_INFORMATION, integrity.subarray(0, 8));
      if (!kernel.SetFileInformationByHandle(target, FILE_END_OF_FILE_INFO, int64s(size), 8)) return false;
      for (let at = 0; at < size; at += BYTES_PER_CALL) {
        const wholeClusters = Math.ceil(Math.min(BYTES_PER_CALL, size - at) / cluster) * cluster;
        if (!control(target, FSCTL_DUPLICATE_EXTENTS_TO_FILE, int64s(source, at, at, wholeClusters))) return false;
      }
      return true;
    });
  });
}
