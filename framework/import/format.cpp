#include "import/format.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "model/error.hpp"

namespace saltus::import {
namespace {

// libSBML recurses once for each level.
struct DepthCheck : pugi::xml_tree_walker {
  static constexpr int deepest = 1000;
  bool for_each(pugi::xml_node& /*node*/) override { return depth() < deepest; }
};

}  // namespace

Format format_of(const model::Source& xml) {
  const auto refusal = [&](ptrdiff_t offset, const std::string& why) {
    const auto at = static_cast<size_t>(std::clamp<ptrdiff_t>(offset, 0, std::ssize(xml.text)));
    return model::InputError({std::make_shared<const model::Source>(xml), at}, why);
  };
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(xml.text.data(), xml.text.size(), pugi::parse_minimal, pugi::encoding_utf8);
  if (!parsed) throw refusal(parsed.offset, std::string("this is not valid XML: ") + parsed.description());
  if (DepthCheck check; !document.traverse(check)) throw refusal(0, "the elements are nested too deeply");
  const pugi::xml_node root = document.document_element();
  const std::string_view name = root.name();
  if (name == "sspaceex") return Format::spaceex;
  if (name == "sbml" || name.ends_with(":sbml")) return Format::sbml;
  throw refusal(root.offset_debug(),
                "this is not a SpaceEx model, which starts with <sspaceex>, or an SBML "
                "model, which starts with <sbml>");
}

}  // namespace saltus::import
