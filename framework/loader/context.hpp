// What the plugins of one load share: the model's values as C nodes, its files, and what has gone wrong.
#pragma once

#include <saltus/plugin.h>

#include <list>

#include "model/data.hpp"
#include "model/error.hpp"

namespace saltus::loader {

class Context {
 public:
  explicit Context(model::Files& files) : files(files) {}

  // Makes C nodes of a document, which must outlive the context.
  const saltus_node* view(const model::Value& root);
  // The node for a part of a document that has been viewed.
  const saltus_node* node(const model::Value& value) const;
  // What a node is a view of; null for any other pointer.
  const model::Value* value(const saltus_node* node) const;

  // These return null after a refusal.
  const saltus_node* document(const model::Value& path);
  const char* path(const model::Value& name);
  const model::Matrix* data(const model::Value& value, bool as_vector,
                            std::span<const std::string> columns = {});
  // What plugins see of the result of `data`.
  const saltus_matrix* view(const model::Matrix* data);

  void refuse(const model::Place& place, std::string_view why) { refuse(model::InputError(place, why)); }
  void refuse(const model::InputError& error);
  // Refuses each key of a map that is not known. `what` is their kind, such as "parameter".
  void refuse_unknown(const model::Value& map, std::string_view what, std::span<const std::string> known);
  size_t refusals() const { return refusals_; }

  model::Files& files;
  model::Mistakes mistakes;
  std::vector<const model::Value*> paths;  // the scalars that turned out to name files
  const saltus_node* varied = nullptr;
  bool quiet = false;
  bool running = false;  // once set, a plugin's errors go to last_error
  std::string last_error;

 private:
  struct Tree {
    std::vector<saltus_node> nodes;
    std::vector<const model::Value*> values;  // one for each node
  };
  struct MatrixView {
    saltus_matrix matrix;
    std::vector<const char*> column_names;
  };
  std::list<Tree> trees_;
  std::list<MatrixView> matrices_;
  std::vector<std::shared_ptr<const void>> held_;
  size_t refusals_ = 0;
};

}  // namespace saltus::loader
