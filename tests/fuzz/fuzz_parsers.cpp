#include <cstddef>
#include <cstdint>

#include "tests/support/parsers.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    earmatch::testing::feedParsers({reinterpret_cast<const char*>(data), size});
    return 0;
}
