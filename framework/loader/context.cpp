#include "loader/context.hpp"

#include <algorithm>
#include <limits>

namespace saltus::loader {
namespace {

using model::Value;

size_t count_values(const Value& value) {
  size_t count = 1 + value.keys.size();
  for (const Value& item : value.items) count += count_values(item);
  return count;
}

int32_t node_kind(Value::Kind kind) {
  switch (kind) {
    case Value::Kind::scalar: return SALTUS_SCALAR;
    case Value::Kind::list: return SALTUS_LIST;
    case Value::Kind::map: return SALTUS_MAP;
    default: return SALTUS_EMPTY;
  }
}

template <class T>
const T* data_or_null(const std::vector<T>& values) {
  return values.empty() ? nullptr : values.data();
}

}  // namespace

// Breadth first, so that each node's keys and items lie side by side.
const saltus_node* Context::view(const Value& root) {
  auto& [nodes, values] = trees_.emplace_back();
  nodes.resize(count_values(root));
  values.reserve(nodes.size());
  values.push_back(&root);
  const auto append = [&nodes = nodes, &values = values](const std::vector<Value>& children) {
    const saltus_node* first = children.empty() ? nullptr : &nodes[values.size()];
    for (const Value& child : children) values.push_back(&child);
    return first;
  };
  for (size_t i = 0; i < nodes.size(); ++i) {
    const Value& value = *values[i];
    nodes[i] = {node_kind(value.kind),
                value.text.c_str(),
                value.number().value_or(std::numeric_limits<double>::quiet_NaN()),
                value.items.size(),
                append(value.keys),
                append(value.items)};
    if (value.is_varied) varied = &nodes[i];
  }
  return nodes.data();
}

const saltus_node* Context::node(const Value& value) const {
  for (const Tree& tree : trees_)
    if (const auto at = std::find(tree.values.begin(), tree.values.end(), &value); at != tree.values.end())
      return &tree.nodes[at - tree.values.begin()];
  throw std::logic_error("a value outside the model has no node");
}

const Value* Context::value(const saltus_node* node) const {
  for (const Tree& tree : trees_)
    if (!std::less{}(node, &tree.nodes.front()) && !std::less{}(&tree.nodes.back(), node))
      return tree.values[node - tree.nodes.data()];
  return nullptr;
}

const saltus_node* Context::document(const Value& path) {
  try {
    const std::shared_ptr<const Value> document = files.document(path);
    paths.push_back(&path);
    // One view for each file: a network may name the same one many times.
    for (const Tree& tree : trees_)
      if (tree.values.front() == document.get()) return tree.nodes.data();
    held_.push_back(document);
    return view(*document);
  } catch (const model::InputError& error) {
    refuse(error);
    return nullptr;
  }
}

const char* Context::path(const Value& name) {
  try {
    const std::shared_ptr<const std::filesystem::path> file = files.path(name);
    paths.push_back(&name);
    held_.push_back(file);
    return file->c_str();
  } catch (const model::InputError& error) {
    refuse(error);
    return nullptr;
  }
}

const model::Matrix* Context::data(const Value& value, bool as_vector, std::span<const std::string> columns) {
  try {
    const auto matrix = as_vector ? files.vector(value) : files.table(value, columns);
    if (value.kind == Value::Kind::scalar && !value.number()) paths.push_back(&value);
    held_.push_back(matrix);
    return matrix.get();
  } catch (const model::InputError& error) {
    refuse(error);
    return nullptr;
  }
}

const saltus_matrix* Context::view(const model::Matrix* data) {
  if (data == nullptr) return nullptr;
  auto& [matrix, names] = matrices_.emplace_back();
  for (const std::string& name : data->column_names) names.push_back(name.c_str());
  matrix = {data->rows,
            data->columns,
            data->values.data(),
            data_or_null(data->row_starts),
            data_or_null(data->column_indices),
            data_or_null(names),
            data_or_null(data->labels)};
  return &matrix;
}

void Context::refuse(const model::InputError& error) {
  ++refusals_;
  mistakes.add(error);
}

void Context::refuse_unknown(const Value& map, std::string_view what, std::span<const std::string> known) {
  for (const Value& key : map.keys)
    if (std::find(known.begin(), known.end(), key.text) == known.end())
      refuse(key.place, key.number() ? "a comma ends a value here; write numbers as 1500 or 1.5"
                                     : model::unknown_name(what, key.text, known));
}

}  // namespace saltus::loader
