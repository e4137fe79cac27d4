// The points of a sweep, numbered from 0. Each follows from its number alone, so none is stored.
#pragma once

#include <functional>

#include "sweep/sweep.hpp"

namespace saltus::sweep {

struct Key {
  std::string path;
  bool log = false;  // its values are spread evenly in their logarithm
  // Keys of one factor change together, and the factors form a grid.
  int64_t count = 1, stride = 1;
  std::function<std::string(int64_t)> text;   // of each of its `count` values
  std::vector<int64_t> landmarks;             // the extreme numbers, and each word once
  model::Place place;                         // for the numbers
  std::map<std::string, model::Value> words;  // the values that are not numbers

  std::string text_in(int64_t run) const { return text(run / stride % count); }
  model::Value value(const std::string& spelt) const;
};

class Points {
 public:
  // Throws model::InputError.
  explicit Points(const Request& request);

  int64_t size() const { return size_; }
  const std::vector<Key>& keys() const { return keys_; }
  // The runs that differ from `run` in one factor, which is at a landmark.
  std::vector<int64_t> landmarks_from(int64_t run) const;
  // Equal for two requests only if their points are.
  const std::string& definition() const { return definition_; }

 private:
  std::vector<Key> keys_;
  int64_t size_ = 1;
  std::string definition_;
};

}  // namespace saltus::sweep
