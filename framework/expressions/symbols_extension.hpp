// An extension for a plugin that reads `parameters` and `initial` itself, through which the loader asks about
// the model's own names. It is shared by the loader and `equations`, and is no part of the plugin interface.
#pragma once

#include <saltus/plugin.h>

namespace saltus::expressions {

struct SymbolsExtension {
  static constexpr const char* name = "saltus.private.symbols";

  // The value of a constant expression in the names of the model itself. Returns 0, or non-zero after it has
  // reported an error. What the expression reads counts as used.
  int (*evaluate)(void* self, const saltus_node* expression, double* value);
  // False if the node is the value of a parameter or a state that no expression reads, and no flow or reset
  // changes. True for any other node.
  bool (*is_used)(void* self, const saltus_node* value);
  // Writes the largest magnitude in the value of saltus_host::varied. False if that was read as no constant.
  bool (*varied_size)(void* self, double* size);
};

}  // namespace saltus::expressions
