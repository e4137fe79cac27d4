#pragma once

#include <nanobind/ndarray.h>

#include <memory>
#include <vector>

namespace saltus::python {

// A flat NumPy array that takes over the vector's memory.
template <class T>
nanobind::object to_numpy(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  owned->reserve(1);  // NumPy wants an address even for no elements
  const nanobind::capsule owner(owned.get(),
                                [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  std::vector<T>& kept = *owned.release();
  return nanobind::ndarray<nanobind::numpy, T>(kept.data(), {kept.size()}, owner).cast();
}

}  // namespace saltus::python
