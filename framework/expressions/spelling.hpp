// Messages about names that are not known.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace saltus::expressions {

std::string quoted(std::string_view text);

// The known name that `name` is most likely a slip for, or null.
const std::string_view* nearest_name(std::string_view name, std::span<const std::string_view> known);

// "; did you mean 'height'?", or a few known names if none is near.
std::string suggestion(std::string_view name, std::span<const std::string_view> known);

// "unknown state 'hieght'", and the suggestion.
std::string unknown_name(std::string_view what, std::string_view name,
                         std::span<const std::string_view> known);

}  // namespace saltus::expressions
