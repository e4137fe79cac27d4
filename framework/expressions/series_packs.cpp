#include "expressions/series_packs.hpp"

#include <algorithm>
#include <numeric>

namespace saltus::expressions {
namespace {

class Packer {
  using Kind = Recurrence::Kind;
  using Places = SeriesPacks::Places;
  static constexpr uint32_t lanes = SeriesPacks::lanes;
  // The recurrences of one pack. A null one leaves its lane spare, and a spare lane may hold anything.
  using Group = std::array<const Recurrence*, lanes>;

 public:
  Packer(SeriesPacks& packs, const SeriesPlan& plan) : packs_(packs), plan_(plan), depths_(plan.rows) {
    packs.places.resize(plan.rows);
    for (; packs.count < first_variable_row; ++packs.count) packs.places[packs.count] = lanes * packs.count;
    packs.factors.resize(one + 1);  // so that none is taken for `one`
    place_variables();
    for (const SeriesPlan::Block& block : plan.blocks) pack(block);
  }

 private:
  // Variables share a pack only if the same blocks give their rates, so that a rate may write all lanes.
  void place_variables() {
    std::vector<std::vector<size_t>> writers(plan_.variables);
    for (size_t block = 0; block < plan_.blocks.size(); ++block)
      for (const Recurrence& r : plan_.blocks[block].recurrences)
        if (r.kind == Kind::rate) writers[r.to - first_variable_row].push_back(block);
    std::vector<uint32_t> order(plan_.variables);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](uint32_t a, uint32_t b) { return writers[a] < writers[b]; });
    for (uint32_t k = 0, lane = 0; k < order.size(); ++k, ++lane) {
      if (k == 0 || lane == lanes || writers[order[k]] != writers[order[k - 1]]) {
        packs_.variables.emplace_back().fill(no_id);
        ++packs_.count;
        lane = 0;
      }
      packs_.variables.back()[lane] = order[k];
      packs_.places[first_variable_row + order[k]] = lanes * (packs_.count - 1) + lane;
    }
  }

  // How many recurrences of the same order it must wait for, one after another. A rate is for the next order.
  uint32_t depth_of(const Recurrence& r) {
    if (r.kind == Kind::rate) return no_id;
    uint32_t depth = 0;
    if (r.kind == Kind::sum)
      for (uint32_t i = r.a; i < r.b; ++i) depth = std::max(depth, depths_[plan_.terms[i].row]);
    else
      depth = std::max(depths_[r.a], depths_[r.is_chain() ? r.to : r.b]);
    return depths_[r.to] = depth + 1;
  }

  std::vector<Group> groups_of(const SeriesPlan::Block& block) {
    std::map<std::tuple<uint32_t, Kind, bool>, std::vector<const Recurrence*>> levels;
    for (const Recurrence& r : block.recurrences)
      levels[{depth_of(r), r.kind, r.guards_need_it}].push_back(&r);
    std::vector<Group> groups;
    for (const auto& [key, level] : levels) {
      if (level[0]->kind != Kind::rate && level[0]->kind != Kind::chain_on)
        for (uint32_t k = 0; k < level.size(); ++k)
          packs_.places[level[k]->to] =
              lanes * (k % lanes == 0 ? packs_.count++ : packs_.count - 1) + k % lanes;
      std::map<uint32_t, Group> by_pack;
      for (const Recurrence* r : level)
        by_pack[packs_.places[r->to] / lanes][packs_.places[r->to] % lanes] = r;
      for (const auto& [pack, group] : by_pack) groups.push_back(group);
    }
    return groups;
  }

  void pack(const SeriesPlan::Block& block) {
    SeriesPacks::Block& packed = packs_.blocks.emplace_back();
    packed.first_factor = packs_.factors.size();
    known_factors_.clear();
    late_.clear();
    for (const Group& group : groups_of(block)) {
      const Recurrence r = packed_form(group);
      packed.recurrences.push_back(r);
    }
    packed.recurrences.insert(packed.recurrences.end(), late_.begin(), late_.end());
    packed.last_factor = packs_.factors.size();
  }

  Recurrence packed_form(const Group& group) {
    Recurrence r = **std::ranges::find_if(group, [](const Recurrence* own) { return own != nullptr; });
    r.to = packs_.places[r.to] / lanes;
    if (r.kind == Kind::sum || r.kind == Kind::rate) {
      r.a = packs_.terms.size();
      add_terms(group);
      r.b = packs_.terms.size();
      return r;
    }
    // The other lanes of a row that is added to are in use, and must gain nothing.
    const uint32_t spare = r.kind == Kind::chain_on ? uint32_t{zero_row} : no_id;
    Places a, b;
    SeriesPacks::Factor condition{{}, {1, 1, 1, 1}};
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      a[lane] = group[lane] != nullptr ? group[lane]->a : spare;
      b[lane] = group[lane] != nullptr ? group[lane]->b : spare;
      condition.slots[lane] = group[lane] != nullptr ? group[lane]->condition : one;
    }
    r.a = in_line(a, r.guards_need_it, packs_.blocks.back().recurrences);
    // A chain reads b only below its own order, and b's recurrence may come after it.
    r.b = r.is_chain() ? in_line(b, false, late_)
                       : in_line(b, r.guards_need_it, packs_.blocks.back().recurrences);
    if (r.kind == Kind::choice) r.condition = factor(condition);
    return r;
  }

  // A lane that has run out of terms adds zero.
  void add_terms(const Group& group) {
    uint32_t longest = 0;
    for (const Recurrence* r : group) longest = std::max(longest, r != nullptr ? r->b - r->a : 0);
    for (uint32_t k = 0; k < longest; ++k) {
      const auto has_term = [&](const Recurrence* r) { return r != nullptr && r->a + k < r->b; };
      const Term first = plan_.terms[(*std::ranges::find_if(group, has_term))->a + k];
      Places rows;
      SeriesPacks::Factor weights;
      bool is_plain = true;
      for (uint32_t lane = 0; lane < lanes; ++lane) {
        const Term term = has_term(group[lane])
                              ? plan_.terms[group[lane]->a + k]
                              : Term{group[lane] != nullptr ? zero_row : no_id, one, first.negative};
        rows[lane] = term.row;
        weights.slots[lane] = term.factor;
        weights.signs[lane] = term.negative ? -1 : 1;
        is_plain = is_plain && term.factor == one && term.negative == first.negative;
      }
      packs_.terms.push_back({source(rows), is_plain ? one : factor(weights), is_plain && first.negative});
    }
  }

  Id factor(const SeriesPacks::Factor& wanted) {
    const auto [known, is_new] = known_factors_.try_emplace(wanted, packs_.factors.size());
    if (is_new) packs_.factors.push_back(wanted);
    return known->second;
  }

  // The pack that has these rows in these lanes, or else a gather of them. A spare lane has no_id.
  uint32_t source(const Places& rows) {
    const uint32_t pack = packs_.places[std::ranges::min(rows)] / lanes;
    Places places;
    bool is_in_line = true;
    for (uint32_t lane = 0; lane < lanes; ++lane) {
      const uint32_t row = rows[lane], own = lanes * pack + lane;
      places[lane] = row == no_id ? own : packs_.places[row] + (row < first_variable_row ? lane : 0);
      is_in_line = is_in_line && places[lane] == own;
    }
    if (is_in_line) return pack;
    packs_.gathers.push_back(places);
    return SeriesPacks::gathered | static_cast<uint32_t>(packs_.gathers.size() - 1);
  }

  // A convolution reads every order of its operands again and again, so they are gathered once, into a copy.
  uint32_t in_line(const Places& rows, bool guards_need_it, std::vector<Recurrence>& schedule) {
    const uint32_t row = source(rows);
    if (row < SeriesPacks::gathered) return row;
    const auto term = static_cast<uint32_t>(packs_.terms.size());
    packs_.terms.push_back({row});
    schedule.push_back({Kind::sum, guards_need_it, packs_.count, term, term + 1});
    packs_.blocks.back().copies.push_back(schedule.back());
    return packs_.count++;
  }

  SeriesPacks& packs_;
  const SeriesPlan& plan_;
  std::vector<uint32_t> depths_;  // of each row
  std::map<SeriesPacks::Factor, Id> known_factors_;
  std::vector<Recurrence> late_;  // copies for the end of the block
};

}  // namespace

SeriesPacks::SeriesPacks(const SeriesPlan& plan) { Packer(*this, plan); }

}  // namespace saltus::expressions
