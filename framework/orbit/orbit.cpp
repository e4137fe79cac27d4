#include "orbit/orbit.hpp"

#include "model/error.hpp"
#include "model/text.hpp"
#include "orbit/branch.hpp"
#include "orbit/fixed_point.hpp"
#include "results/strings.hpp"

namespace saltus::orbit {
namespace {

using model::Value;

// The Jacobian costs a variational equation for each state, and its eigenvalues the cube of their number.
constexpr size_t most_states = 500;

struct Range {
  std::string key;
  double from, to;
};

Range read_range(const std::string& text) {
  const size_t equals = text.find('='), colon = text.find(':', equals);
  const auto number = [&](size_t first, size_t end) {
    return Value{Value::Kind::scalar, std::string(model::trim(text.substr(first, end - first)))}.number();
  };
  const std::optional<double> from = colon == std::string::npos ? std::nullopt : number(equals + 1, colon),
                              to = from ? number(colon + 1, text.size()) : std::nullopt;
  if (!from || !to || *from == *to)
    throw model::InputError(
        "--follow: expected KEY.PATH=FROM:TO with two different numbers, such as parameters.k=1:2, but got " +
        model::in_quotes(text));
  return {std::string(model::trim(text.substr(0, equals))), *from, *to};
}

Value with(Value document, const std::string& key, double value) {
  model::assign(document, key + "=" + results::exact(value));
  return document;
}

// An orbit is wanted to more digits than a run, and one turn is short.
void tighten_defaults(Value& document) {
  const Value* solver = document.find("solver");
  if (document.kind != Value::Kind::map || (solver != nullptr && solver->find("rtol") != nullptr)) return;
  const bool has_atol = solver != nullptr && solver->find("atol") != nullptr;
  model::assign(document, "solver.rtol=1e-12");
  if (!has_atol) model::assign(document, "solver.atol=1e-14");
}

}  // namespace

Found find(loader::Loader& loader, Request request) {
  const Section& section = request.section;
  if (section.returns < 1) throw model::InputError("--returns: expected a whole number from 1");
  tighten_defaults(request.document);
  const std::optional<Range> range =
      request.follow.empty() ? std::nullopt : std::optional(read_range(request.follow));
  const Value document = range ? with(request.document, range->key, range->from) : request.document;
  Found found{loader.load(document)};
  const ReturnMap map(found.loaded->reload(document), section);
  if (map.size() == 0 || map.size() > most_states)
    throw model::InputError("an orbit needs from 1 to " + std::to_string(most_states) +
                            " states, and this model has " + std::to_string(map.size()));

  const Turn turn = find_orbit(map, section);
  found.origin = map.origin(turn);
  analysis::Orbit& orbit = found.origin.orbit.emplace();
  orbit = {.section = section.jump,
           .period = turn.period,
           .jumps = std::ssize(turn.jumps),
           .state = {turn.from.x.data(), turn.from.x.data() + map.size()},
           .stable = is_stable(turn)};
  for (const std::complex<double> mu : multipliers(turn)) orbit.multipliers.push_back({mu.real(), mu.imag()});
  if (!range) return found;
  const Family family = [&](double value) {
    return ReturnMap(found.loaded->reload(with(request.document, range->key, value)), section);
  };
  orbit.branch = follow(family, turn, range->from, range->to);
  orbit.branch->key = range->key;
  return found;
}

}  // namespace saltus::orbit
