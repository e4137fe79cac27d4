#include "sweep/points.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "model/limits.hpp"
#include "model/table.hpp"
#include "model/text.hpp"
#include "model/yaml.hpp"
#include "results/strings.hpp"
#include "sweep/digest.hpp"

namespace saltus::sweep {
namespace {

using model::InputError;
using model::Value;
using Words = std::vector<std::string_view>;

constexpr int64_t most_runs = 1'000'000'000'000;
constexpr const char* forms =
    "expected a,b,c or start:stop:count, log:start:stop:count, uniform:low:high, loguniform:low:high or "
    "normal:mean:deviation";

// At each separator that is outside brackets and quotes.
Words split(std::string_view text, char separator) {
  Words words;
  size_t start = 0;
  int depth = 0;
  char quote = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == separator && depth == 0) {
      words.push_back(model::trim(text.substr(start, at - start)));
      start = at + 1;
    } else {
      depth += (c == '(' || c == '[' || c == '{') - (c == ')' || c == ']' || c == '}');
    }
  }
  words.push_back(model::trim(text.substr(start)));
  return words;
}

std::string number_text(double x) {
  return std::abs(x) < 1e15 && x == std::floor(x) ? std::to_string(static_cast<int64_t>(x))
                                                  : results::exact(x);
}

// A short decimal that differs from x only by rounding, so that 0.1:0.9:9 holds 0.3.
double tidied(double x, double rounding) {
  if (std::abs(x) <= rounding) return 0;
  const double shorter = model::parse_number(results::rounded(x, 12)).value_or(x);
  return std::abs(shorter - x) <= rounding ? shorter : x;
}

double between(double from, double to, double part, bool log) {
  if (!log) return std::lerp(from, to, part);
  const long double logarithm = std::lerp(std::log(from * 1.0L), std::log(to * 1.0L), part * 1.0L);
  return static_cast<double>(std::exp(logarithm));
}

// Element n of a SplitMix64 stream, in (0, 1).
double draw(uint64_t stream, uint64_t n) {
  uint64_t z = stream + (n + 1) * 0x9E3779B97F4A7C15;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return (static_cast<double>((z ^ z >> 31) >> 12) + 0.5) * 0x1p-52;
}

// Values that are written out, in a list or in a column.
class Listing {
 public:
  // `option` is the flag that a mistake in a value is put down to.
  Listing(Key key, const Value& document, const char* option)
      : key_(std::move(key)), document_(document), option_(option) {}

  void add(std::string_view text) {
    const auto index = std::ssize(ends_) - 1;
    ends_.push_back(pool_.append(text).size());
    if (const std::optional<double> number = model::parse_number(text)) {
      least_ = std::min(least_, {*number, index});
      greatest_ = std::max(greatest_, {*number, index});
    } else if (const auto [word, is_new] = key_.words.try_emplace(std::string(text)); is_new) {
      word->second = read(word->first);
      key_.landmarks.push_back(index);
    }
  }

  Key finish() {
    key_.count = std::ssize(ends_) - 1;
    key_.landmarks.insert(key_.landmarks.end(), {least_.second, greatest_.second});
    key_.log = least_.first > 0 && greatest_.first >= 1000 * least_.first && key_.count < 50;
    key_.text = [pool = std::move(pool_), ends = std::move(ends_)](int64_t k) {
      return pool.substr(ends[k], ends[k + 1] - ends[k]);
    };
    return std::move(key_);
  }

 private:
  // As --set reads it, so that any row can be run alone.
  Value read(const std::string& word) const {
    Value scratch{.place = document_.place};
    const auto source = std::make_shared<model::Source>(model::Source{option_, {}, key_.path + "=" + word});
    const model::Place place{source, key_.path.size() + 1};
    const bool is_yaml = word.find_first_of("[{\"'") == 0;
    Value value = is_yaml ? model::parse_yaml(place) : Value{};
    model::assign(scratch, "value=" + word);
    source->folder = scratch.items[0].place.source->folder;
    if (!is_yaml) (value = std::move(scratch.items[0])).place = place;
    return value;
  }

  Key key_;
  const Value& document_;
  const char* option_;
  std::string pool_;
  std::vector<size_t> ends_{0};
  std::pair<double, int64_t> least_{engine::forever, 0}, greatest_{-engine::forever, 0};
};

// One KEY.PATH=VALUES.
class Variation {
 public:
  Variation(const std::string& argument, const Request& request)
      : request_(request),
        source_(
            std::make_shared<model::Source>(model::Source{"--vary", {}, model::decode(argument, "--vary")})) {
    const std::string_view text = source_->text;
    const size_t equals = text.find('=');
    if (equals == std::string_view::npos)
      fail(text.substr(text.size()), "expected KEY.PATH=VALUES, such as parameters.e=0.5:0.9:5");
    if (request.document.place.source) source_->folder = request.document.place.source->folder;
    key = {.path = std::string(model::trim(text.substr(0, equals))), .place = {source_, 0}};
    const Words items = split(text.substr(equals + 1), ',');
    const Words parts = split(items[0], ':');
    if (items.size() > 1 || parts.size() == 1)
      read_list(items);
    else if (parts.size() == 3 && (parts[0] == "uniform" || parts[0] == "loguniform" || parts[0] == "normal"))
      read_distribution(parts);
    else if (parts.size() == 3 + size_t{parts[0] == "log"})
      read_range(parts);
    else
      fail(items[0], forms);
  }

  Key key;
  bool is_random = false;

 private:
  [[noreturn]] void fail(std::string_view part, const std::string& cause) const {
    throw InputError(model::place_in(source_, part), cause);
  }

  double number(std::string_view word, bool positive) const {
    const std::optional<double> x = model::parse_number(word);
    if (!x) fail(word, model::in_quotes(word) + " is not a number; " + forms);
    if (positive && *x <= 0) fail(word, "this number must be positive");
    return *x;
  }

  void read_list(const Words& items) {
    Listing listing(key, request_.document, "--vary");
    for (const std::string_view item : items) {
      if (item.empty()) fail(item, "a value is missing");
      if (split(item, ':').size() > 1)
        fail(item, "a list cannot hold a range; quote a value that has a colon");
      listing.add(item);
    }
    key = listing.finish();
  }

  void read_range(const Words& parts) {
    const bool log = key.log = parts.size() == 4;
    const double from = number(parts[log ? 1 : 0], log), to = number(parts[log ? 2 : 1], log);
    const double count = number(parts.back(), false);
    if (count < 1 || count > most_runs || count != std::floor(count))
      fail(parts.back(), "this is the count of values, not the step: a whole number from 1 to 1e12");
    key.count = static_cast<int64_t>(count);
    key.landmarks = {0, key.count - 1};
    key.text = [from, to, log, last = key.count - 1](int64_t k) {
      if (k == 0 || k == last) return number_text(k == 0 ? from : to);
      const double x = between(from, to, static_cast<double>(k) / static_cast<double>(last), log);
      const double size =
          log ? x * (1 + std::abs(std::log(to) - std::log(from))) : std::max(std::abs(from), std::abs(to));
      return number_text(tidied(x, 0x1p-51 * size));
    };
  }

  void read_distribution(const Words& parts) {
    const bool normal = parts[0] == "normal", log = key.log = parts[0] == "loguniform";
    const double a = number(parts[1], log), b = number(parts[2], log || normal);
    if (!normal && b < a) fail(parts[2], "the upper end is below the lower");
    if (!request_.samples) fail(parts[0], "random values need --samples, the number of points to draw");
    is_random = true;
    key.count = *request_.samples;
    // A stream for each key, so that adding a key or more samples leaves the other draws as they were.
    const uint64_t stream = digest(std::to_string(request_.seed.value_or(0)) + " " + key.path);
    key.text = [=](int64_t k) {
      const double u = draw(stream, 2 * k), angle = 2 * std::numbers::pi * draw(stream, 2 * k + 1);
      return number_text(normal ? a + b * std::sqrt(-2 * std::log(u)) * std::cos(angle)
                                : between(a, b, u, log));
    };
  }

  const Request& request_;
  std::shared_ptr<model::Source> source_;
};

std::vector<Key> read_table(const std::shared_ptr<const model::Source>& source, const Value& document) {
  model::Table table(source, model::Content::text);
  std::vector<Listing> listings;
  for (const model::Cell& cell : table.header()) {
    const Value name = table.value(cell);
    listings.emplace_back(Key{.path = name.text, .place = name.place}, document, "--points");
  }
  for (std::vector<model::Cell> row; table.next(row);)
    for (size_t k = 0; k < row.size(); ++k) listings[k].add(table.value(row[k]).text);
  std::vector<Key> keys;
  keys.reserve(listings.size());
  for (Listing& listing : listings) keys.push_back(listing.finish());
  if (keys.empty() || keys[0].count == 0) throw InputError(source->name + ": the table has no points");
  return keys;
}

}  // namespace

Value Key::value(const std::string& spelt) const {
  const auto word = words.find(spelt);
  return word != words.end() ? word->second
                             : Value{.kind = Value::Kind::scalar, .text = spelt, .place = place};
}

Points::Points(const Request& request) {
  if (request.samples && *request.samples < 1) throw InputError("--samples: expected 1 or more");
  std::vector<std::vector<Key>> factors;
  if (!request.points.empty()) {
    const auto source =
        std::make_shared<const model::Source>(model::read_source(request.points, model::limits::data_bytes));
    factors.push_back(read_table(source, request.document));
    definition_ = std::to_string(digest(source->text));
  }
  std::optional<size_t> random;
  for (const std::string& argument : request.vary) {
    Variation variation(argument, request);
    if (variation.is_random && !random) random = factors.size();
    const size_t factor = variation.is_random ? *random : factors.size();
    if (factor == factors.size()) factors.emplace_back();
    factors[factor].push_back(std::move(variation.key));
    definition_ += "\n" + argument;
  }
  if (factors.empty()) throw InputError("nothing is varied: give --vary KEY.PATH=VALUES or --points FILE");
  if (!random && (request.samples || request.seed))
    throw InputError("--samples and --seed need random values, such as --vary KEY.PATH=uniform:0:1");
  if (random)
    definition_ += "\n" + std::to_string(*request.samples) + " " + std::to_string(request.seed.value_or(0));

  for (const std::vector<Key>& factor : factors) {
    if (factor[0].count > most_runs / size_) throw InputError("the sweep has more than 1e12 runs");
    size_ *= factor[0].count;
  }
  int64_t stride = size_;
  std::set<std::string> paths;
  for (std::vector<Key>& factor : factors) {
    stride /= factor[0].count;
    for (Key& key : factor) {
      if (!paths.insert(key.path).second)
        throw InputError(key.place, model::in_quotes(key.path) + " is varied twice");
      key.stride = stride;
      keys_.push_back(std::move(key));
    }
  }
}

std::vector<int64_t> Points::landmarks_from(int64_t run) const {
  std::set<int64_t> runs;
  for (const Key& key : keys_)
    for (const int64_t landmark : key.landmarks)
      runs.insert(run + (landmark - run / key.stride % key.count) * key.stride);
  runs.erase(run);
  return {runs.begin(), runs.end()};
}

}  // namespace saltus::sweep
