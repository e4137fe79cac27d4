// What input may ask of the readers. docs/model-file.md and docs/data-files.md state the same figures.
#pragma once

#include <cstddef>

namespace saltus::model::limits {

inline constexpr size_t model_bytes = size_t{16} << 20;
inline constexpr size_t nesting = 100;
inline constexpr size_t aliased_values = 500'000;
inline constexpr size_t aliased_bytes = size_t{16} << 20;

inline constexpr size_t data_bytes = size_t{2} << 30;
inline constexpr size_t dimension = 10'000'000;  // rows, or columns

}  // namespace saltus::model::limits
