/* `simulate ...` is `saltus simulate ...`, with the saltus that lies beside it. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char** argv) {
  static const char sibling[] = "saltus";
  char path[PATH_MAX + sizeof sibling];
  if (realpath("/proc/self/exe", path) == NULL) {
    perror("simulate: cannot find its own folder");
    return 1;
  }
  memcpy(strrchr(path, '/') + 1, sibling, sizeof sibling);

  char** arguments = calloc((size_t)argc + 3, sizeof *arguments);
  if (arguments != NULL) {
    const int asks_version = argc == 2 && strcmp(argv[1], "--version") == 0;
    int count = 0;
    arguments[count++] = path;
    if (!asks_version) arguments[count++] = "simulate";
    for (int i = 1; i < argc; ++i) arguments[count++] = argv[i];
    execv(path, arguments);
  }
  perror(path);
  free(arguments);
  return 1;
}
