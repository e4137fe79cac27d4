#include "equations/document.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"

namespace saltus::equations {

Tree find(Tree map, std::string_view key) {
  if (map == nullptr || map->kind != SALTUS_MAP) return nullptr;
  for (size_t i = 0; i < map->size; ++i)
    if (key == map->keys[i].text) return &map->items[i];
  return nullptr;
}

std::string excerpt(std::string_view text) {
  constexpr size_t longest = 80;
  std::string line;
  for (const char c : text) {
    const bool continues_a_letter = (static_cast<unsigned char>(c) & 0xc0) == 0x80;
    if (line.size() >= longest && !continues_a_letter) return line + "...";
    if (static_cast<unsigned char>(c) > ' ')
      line += c;
    else if (!line.empty() && line.back() != ' ')
      line += ' ';
  }
  if (line.ends_with(' ')) line.pop_back();
  return line;
}

void Document::mistake(Tree place, const std::string& message, size_t offset) {
  if (reported_.emplace(place, offset, message).second)
    host_->report(host_, SALTUS_ERROR, place, offset, message.c_str());
}

bool Document::expect(Tree tree, int32_t kind, std::string_view wanted) {
  if (tree->kind == kind) return true;
  const std::string found = tree->kind == SALTUS_SCALAR ? expressions::quoted(excerpt(tree->text))
                            : tree->kind == SALTUS_LIST ? "a list"
                            : tree->kind == SALTUS_MAP  ? "a map"
                                                        : "nothing";
  mistake(tree, "expected " + std::string(wanted) + ", but found " + found);
  return false;
}

std::vector<Entry> Document::entries(Tree map, std::string_view wanted) {
  if (is_blank(map) || !expect(map, SALTUS_MAP, wanted)) return {};
  std::vector<Entry> all;
  all.reserve(map->size);
  for (size_t i = 0; i < map->size; ++i) all.push_back({&map->keys[i], &map->items[i]});
  return all;
}

std::span<const saltus_node> Document::items(Tree list, std::string_view wanted) {
  if (is_blank(list) || !expect(list, SALTUS_LIST, wanted)) return {};
  return {list->items, list->size};
}

const char* Document::word(Tree tree, std::string_view wanted) {
  if (tree == nullptr || !expect(tree, SALTUS_SCALAR, wanted)) return nullptr;
  if (*tree->text != '\0') return tree->text;
  mistake(tree, "expected " + std::string(wanted) + ", but found nothing");
  return nullptr;
}

bool Document::flag(Tree tree) {
  if (tree == nullptr) return false;
  const std::string_view text = tree->text;
  if (text == "true" || text == "True" || text == "TRUE") return true;
  if (text != "false" && text != "False" && text != "FALSE") expect(tree, -1, "true or false");
  return false;
}

bool Document::record(Tree map, std::string_view wanted, std::span<const std::string_view> known) {
  for (const Entry& entry : entries(map, wanted))
    if (std::find(known.begin(), known.end(), entry.key->text) == known.end())
      mistake(entry.key, expressions::unknown_name("key", entry.key->text, known));
  return is_blank(map) || map->kind == SALTUS_MAP;
}

Tree Document::load(Tree path) {
  if (word(path, "the path of a file") == nullptr) return nullptr;
  const Tree contents = host_->load(host_, path);
  if (contents == nullptr) reported_.emplace(path, 0, "");
  return contents;
}

const saltus_matrix* Document::data(Tree path, const char* column) {
  if (word(path, "the path of a file") == nullptr) return nullptr;
  const saltus_matrix* contents = host_->data(host_, path, column);
  if (contents == nullptr) reported_.emplace(path, 0, "");
  return contents;
}

}  // namespace saltus::equations
