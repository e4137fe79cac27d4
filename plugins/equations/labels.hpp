// Gathers the jumps that share a label, and checks that they can be taken together.
#pragma once

#include <map>

#include "equations/symbols.hpp"

namespace saltus::equations {

class Labels {
 public:
  Labels(Document& document, Symbols& symbols, Model& model)
      : document_(document), symbols_(symbols), model_(model) {}

  void add(size_t jump, Tree label, const Context& context);
  // Once all jumps are read.
  void check(const Components& components);

 private:
  struct Use {
    Tree place;
    const Component* component;
    size_t jump;
  };
  void check_label(const std::string& name, const std::vector<Use>& uses);

  Document& document_;
  Symbols& symbols_;
  Model& model_;
  std::map<std::string, std::vector<Use>> uses_;
  std::map<const Component*, std::set<std::string_view>> spellings_;  // the labels inside each file
};

}  // namespace saltus::equations
