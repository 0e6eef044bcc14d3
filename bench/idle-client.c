// A git-lfs that does nothing, to show how much of a workload is Git's own. It stores, hashes and sends no object.
// A smudged file is its pointer followed by zeros, up to the size that the pointer names. Cleaning such a file gives
// that pointer back, and cleaning any other gives a new one.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_PAYLOAD = 65516, POINTER_LIMIT = 1024 };

static char packet[MAX_PAYLOAD + 1];

// Returns the length of the payload, which is 0 for a flush. Ends the program when Git has closed the pipe.
static size_t read_packet(void) {
  char header[5] = {0};
  if (fread(header, 1, 4, stdin) < 4) exit(0);
  size_t length = strtoul(header, NULL, 16);
  if (length > 0 && fread(packet, 1, length -= 4, stdin) < length) exit(1);
  packet[length] = 0;
  return length;
}

static void write_packet(const char *bytes, size_t length) {
  printf("%04zx", length + 4);
  fwrite(bytes, 1, length, stdout);
}

static void answer_greeting(const char *packets) {
  while (read_packet() > 0) continue;
  fputs(packets, stdout);
  fflush(stdout);
}

static void answer_request(unsigned number) {
  static const char zeros[MAX_PAYLOAD];
  char pointer[POINTER_LIMIT] = "";
  int is_smudge = 0;
  while (read_packet() > 0) is_smudge |= strcmp(packet, "command=smudge\n") == 0;
  for (int i = 0; read_packet() > 0; i++)
    if (i == 0 && strncmp(packet, "version ", 8) == 0) strncpy(pointer, packet, POINTER_LIMIT - 1);
  if (!*pointer)
    sprintf(pointer, "version https://git-lfs.github.com/spec/v1\noid sha256:%032x%032x\nsize 1\n", getpid(), number);

  fputs("0013status=success\n0000", stdout);
  write_packet(pointer, strlen(pointer));
  long long left = is_smudge ? atoll(strstr(pointer, "\nsize ") + 6) - (long long)strlen(pointer) : 0;
  for (; left > 0; left -= MAX_PAYLOAD) write_packet(zeros, left < MAX_PAYLOAD ? left : MAX_PAYLOAD);
  fputs("00000000", stdout);
  fflush(stdout);
}

int main(int argc, char **argv) {
  static char input[1 << 16], output[1 << 16];
  if (argc < 2 || strcmp(argv[1], "filter-process") != 0) return 0;
  setvbuf(stdin, input, _IOFBF, sizeof input);
  setvbuf(stdout, output, _IOFBF, sizeof output);
  answer_greeting("0016git-filter-server\n000eversion=2\n0000");
  answer_greeting("0015capability=clean\n0016capability=smudge\n0000");
  for (unsigned number = 0;; number++) answer_request(number);
}
