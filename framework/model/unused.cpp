#include "model/unused.hpp"

#include <algorithm>

#include "model/text.hpp"

namespace saltus::model {
namespace {

bool is_changed(const Value& value) {
  return value.is_assigned || std::any_of(value.items.begin(), value.items.end(), is_changed);
}

class Search {
 public:
  explicit Search(const std::function<bool(const Value&)>& is_used) : is_used_(is_used) {}

  // `replaced` says that an assignment gave a whole map above this one.
  void component(const Value& map, const std::string& path, bool replaced) {
    replaced = replaced || map.is_assigned;
    section(map, path, "parameters", "parameter", replaced);
    section(map, path, "initial", "state", replaced);
    if (const Value* parts = map.find("components"))
      for (size_t i = 0; i < parts->keys.size(); ++i)
        component(parts->items[i], path + "components." + parts->keys[i].text + ".",
                  replaced || parts->is_assigned);
  }

  std::vector<Warning> warnings;

 private:
  void section(const Value& owner, const std::string& path, const std::string& key, const std::string& what,
               bool replaced) {
    const Value* map = owner.find(key);
    if (map == nullptr) return;
    for (size_t i = 0; i < map->keys.size(); ++i) {
      const Value& value = map->items[i];
      if (!(replaced || map->is_assigned || is_changed(value)) || is_used_(value)) continue;
      const Value& name = map->keys[i];
      // A key that the file already had is reported where its new value was given.
      const Place& place = name.place.source == value.place.source ? name.place : value.place;
      warnings.push_back(
          {path + key + "." + name.text,
           located(place, "nothing uses the " + what + " " + in_quotes(name.text) + advice(owner, name))});
    }
  }

  static std::string advice(const Value& owner, const Value& name) {
    std::vector<std::string> others;
    for (const char* key : {"parameters", "initial"})
      if (const Value* map = owner.find(key))
        for (const Value& other : map->keys)
          if (&other != &name) others.push_back(other.text);
    const std::string* near = nearest_name(name.text, others);
    return near != nullptr ? "; did you mean " + in_quotes(*near) + "?" : "";
  }

  const std::function<bool(const Value&)>& is_used_;
};

}  // namespace

std::vector<Warning> unused_assignments(const Value& document,
                                        const std::function<bool(const Value&)>& is_used) {
  Search search(is_used);
  search.component(document, "", false);
  return std::move(search.warnings);
}

}  // namespace saltus::model
