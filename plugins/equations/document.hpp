// Reads the host's trees, and reports what has the wrong shape.
#pragma once

#include <saltus/plugin.h>

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace saltus::equations {

using Tree = const saltus_node*;  // null where the model has no such key

struct Entry {
  Tree key, value;
};

inline bool is_blank(Tree tree) { return tree == nullptr || tree->kind == SALTUS_EMPTY; }
// The value of a map's key.
Tree find(Tree map, std::string_view key);
// One line of bounded length, for use in a name.
std::string excerpt(std::string_view text);

// After a mistake each function returns something harmless, so that reading can go on and find the others.
class Document {
 public:
  explicit Document(saltus_host* host) : host_(host) {}

  void mistake(Tree place, const std::string& message, size_t offset = 0);
  void warn(Tree place, const std::string& message) {
    host_->report(host_, SALTUS_WARNING, place, 0, message.c_str());
  }
  bool is_varied(Tree tree) const { return tree == host_->varied; }
  bool has_mistakes() const { return !reported_.empty(); }
  // Suggestions take time, so a flood of mistakes goes without them.
  bool is_flooded() const { return reported_.size() > 100; }

  // `wanted` completes "expected ...". A blank map or list is empty.
  bool expect(Tree tree, int32_t kind, std::string_view wanted);
  std::vector<Entry> entries(Tree map, std::string_view wanted);
  std::span<const saltus_node> items(Tree list, std::string_view wanted);
  // Text that is not empty, or null.
  const char* word(Tree tree, std::string_view wanted);
  bool flag(Tree tree);
  // Whether it is a map or blank. Keys that are not known are mistakes.
  bool record(Tree map, std::string_view wanted, std::span<const std::string_view> known);
  Tree load(Tree path);
  // A data file, or null. With a column, only that one need hold numbers.
  const saltus_matrix* data(Tree path, const char* column);

 private:
  saltus_host* host_;
  std::set<std::tuple<Tree, size_t, std::string>> reported_;  // many components may share one file
};

}  // namespace saltus::equations
