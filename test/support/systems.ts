// The conditions under which a test that cannot work on every system runs.

/** For a test of file modes, signals, symbolic links or named pipes. */
export const ON_UNIX = process.platform !== "win32";

/** For a test of names that are not UTF-8, of limits or of terminals, or one that needs GNU's tools. */
export const ON_LINUX = process.platform === "linux";
