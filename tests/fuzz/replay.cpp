// fuzzer --target=NAME FILE... runs a target on each file, as libFuzzer's own main does.
#include <cstdint>
#include <cstdio>

#include "model/text.hpp"

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments);
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

int main(int count, char** arguments) try {
  LLVMFuzzerInitialize(&count, &arguments);
  for (int i = 2; i < count; ++i) {
    const std::string bytes = saltus::model::read_bytes(arguments[i], SIZE_MAX);
    LLVMFuzzerTestOneInput(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    std::printf("Executed %s\n", arguments[i]);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
