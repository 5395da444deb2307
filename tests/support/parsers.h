#pragma once

#include <string_view>

namespace earmatch::testing {

/// Gives the bytes to every parser that the project wrote. Each must take them, or refuse them with
/// an InputError. What is taken must also be sound: anything else throws. Returns how many took
/// them.
int feedParsers(std::string_view bytes);

}  // namespace earmatch::testing
