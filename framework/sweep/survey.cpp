#include "sweep/survey.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

#include "model/error.hpp"
#include "model/text.hpp"
#include "results/strings.hpp"

namespace saltus::sweep {
namespace {

constexpr size_t most_plotted = 12, most_keys_plotted = 4, bins_in_a_plot = 300, bins_in_a_map = 64;

// NaN unless it is a finite number.
double number(const std::string& cell) {
  return cell.empty() ? std::nan("") : model::parse_number(cell).value_or(std::nan(""));
}

// Undoes results::csv_text.
void split_row(std::string_view line, Cells& cells) {
  size_t count = 0;
  for (size_t at = 0; at <= line.size(); ++at, ++count) {
    if (count == cells.size()) cells.emplace_back();
    std::string& cell = cells[count];
    cell.clear();
    while (at < line.size() && line[at] == '"') {
      const size_t end = std::min(line.find('"', at + 1), line.size() - 1);
      cell.append(line.substr(at + 1, end - at - 1));
      at = end + 1;
      if (at < line.size() && line[at] == '"') cell += '"';
    }
    const size_t end = std::min(line.find(',', at), line.size());
    cell.append(line.substr(at, end - at));
    if (cell.starts_with('\'')) cell.erase(0, 1);
    at = end;
  }
  cells.resize(count);
}

// A last line without its end is what a kill left, and no row.
template <class Visit>
void for_each_row(const std::filesystem::path& path, const Manifest& manifest, Visit visit) {
  std::ifstream file(path, std::ios::binary);
  std::string line;
  if (!std::getline(file, line) || line + '\n' != manifest.header())
    throw model::InputError(path.string() + " is missing, or lacks the header that the sweep wrote");
  Cells cells;
  for (int64_t at = 2; std::getline(file, line) && !file.eof(); ++at) {
    split_row(line, cells);
    if (cells.size() != manifest.width())
      throw model::InputError(path.string() + ":" + std::to_string(at) + ": expected " +
                              std::to_string(manifest.width()) + " cells");
    visit(cells);
  }
}

}  // namespace

void Bins::add(const Cells& row) {
  const std::string& text = row[column_];
  const double x = number(text);
  is_numeric_ = is_numeric_ && !std::isnan(x);
  range_.add(x);
  if (is_crowded_ || index_.contains(text)) return;
  is_crowded_ = labels_.size() == most_;
  if (is_crowded_) return;
  index_[text] = labels_.size();
  labels_.push_back(text);
}

double Bins::scaled(double x) const {
  return log_ ? std::log(x) : x / 2;
}  // halved, so that no width overflows

void Bins::settle() {
  if (!is_numeric_) return;
  log_ = log_ && range_.least > 0;
  if (is_crowded_) {
    labels_.resize(most_ * 2 / 3);  // fewer than the values, so that a grid leaves none empty
    for (size_t k = 0; k < size(); ++k) {
      const double at = std::lerp(scaled(range_.least), scaled(range_.greatest),
                                  (static_cast<double>(k) + 0.5) / static_cast<double>(size()));
      centres_.push_back(log_ ? std::exp(at) : 2 * at);
    }
  } else {
    std::sort(labels_.begin(), labels_.end(),
              [](const std::string& a, const std::string& b) { return number(a) < number(b); });
    for (const std::string& label : labels_) {
      index_[label] = centres_.size();
      centres_.push_back(number(label));
    }
  }
  for (size_t k = 0; k < size(); ++k) labels_[k] = results::rounded(centres_[k]);
}

size_t Bins::of(const Cells& row) const {
  if (is_numeric_ && is_crowded_) {
    const double from = scaled(range_.least),
                 part = (scaled(number(row[column_])) - from) / (scaled(range_.greatest) - from);
    return part > 0 ? std::min(static_cast<size_t>(part * static_cast<double>(size())), size() - 1) : 0;
  }
  const auto entry = index_.find(row[column_]);
  return entry != index_.end() ? entry->second : size();
}

Survey::Survey(const std::filesystem::path& folder, const Manifest& manifest)
    : keys_(manifest.keys.size()), agrees_(manifest.extra(verification_names[0])) {
  for (const Finding finding : {least_interval, zeno_time, jumps, end_time})
    quantities.push_back({{finding_names.at(finding)}, keys_ + finding});
  if (const std::optional<size_t> count = manifest.extra(switch_names[0]))
    quantities.push_back({{switch_names[0]}, *count});
  size_t column = manifest.first_value() + manifest.states.size();
  for (const Column& output : manifest.outputs) quantities.push_back({output, column++});
  column = manifest.first_value();
  for (const Column& state : manifest.states) quantities.push_back({state, column++});

  std::vector<Bins> fine, coarse;
  for (size_t k = 0; k < keys_; ++k) {
    fine.emplace_back(k, manifest.keys[k].log, bins_in_a_plot);
    coarse.emplace_back(k, manifest.keys[k].log, bins_in_a_map);
  }
  for_each_row(folder / rows_file, manifest, [&](const Cells& row) {
    count(row);
    for (size_t k = 0; k < keys_; ++k) fine[k].add(row), coarse[k].add(row);
  });
  for (size_t k = 0; k < quantities.size() && plotted.size() < most_plotted; ++k) {
    const Range& range = quantities[k].range;
    const bool is_zeno_map = quantities[k].column == keys_ + jumps && zeno > 0;
    if (range.least < range.greatest || is_zeno_map) plotted.push_back(k);
  }
  choose_views(std::move(fine), std::move(coarse));
  for_each_row(folder / rows_file, manifest, [&](const Cells& row) { place(row); });
}

bool Survey::has_failed(const Cells& row) const {
  constexpr std::array<std::string_view, 5> endings{"diverged", "solver_failure", "timeout", "invalid",
                                                    "crashed"};
  return std::find(endings.begin(), endings.end(), row[keys_ + termination]) != endings.end();
}

bool Survey::is_zeno(const Cells& row) const {
  const std::string_view found = row[keys_ + verdict];
  return found == "zeno" || found == "chattering" || found == "instant_loop";
}

void Survey::rank(Ranking& ranking, double score, const Cells& row) const {
  std::vector<Ranking::Entry>& entries = ranking.entries;
  if (std::isnan(score) || (entries.size() == ranking.most && score >= entries.back().score)) return;
  if (entries.size() < ranking.most) entries.emplace_back();
  Ranking::Entry& last = entries.back();
  last.score = score;
  last.row.resize(keys_ + finding_names.size() + 2);
  std::copy(row.end() - 2, row.end(), std::copy_n(row.begin(), last.row.size() - 2, last.row.begin()));
  for (size_t k = entries.size() - 1; k > 0 && entries[k - 1].score > score; --k)
    std::swap(entries[k - 1], entries[k]);
}

void Survey::count(const Cells& row) {
  ++rows;
  ++terminations[row[keys_ + termination]];
  if (is_zeno(row)) ++zeno, rank(earliest_zeno, number(row[keys_ + zeno_time]), row);
  if (has_failed(row)) return ++failures, rank(failed, 0, row);
  if (!is_zeno(row)) rank(shortest_dwell, number(row[keys_ + least_interval]), row);
  if (row[keys_ + holds] == "true") ++certified;
  if (row[keys_ + holds] == "false") ++uncertified, rank(broken, 0, row);
  if (agrees_ && row[*agrees_] == "true") ++verified;
  if (agrees_ && row[*agrees_] == "false") ++unverified, rank(disagreeing, 0, row);
  for (Quantity& quantity : quantities) {
    const double x = number(row[quantity.column]);
    quantity.range.add(x);
    rank(quantity.least, x, row);
    rank(quantity.greatest, -x, row);
  }
}

// A map over the first two keys that vary. Unless those are all, also a plot against each key.
void Survey::choose_views(std::vector<Bins> fine, std::vector<Bins> coarse) {
  for (std::vector<Bins>* all : {&fine, &coarse}) {
    for (Bins& bins : *all) bins.settle();
    std::erase_if(*all, [](const Bins& bins) { return bins.size() < 2; });
  }
  if (coarse.size() >= 2) views.push_back({{coarse[0], coarse[1]}});
  if (fine.size() != 2)
    for (size_t k = 0; k < std::min(fine.size(), most_keys_plotted); ++k) views.push_back({{fine[k]}});
  for (View& view : views)
    view.cells.resize(view.axes[0].size() * (view.axes.size() > 1 ? view.axes[1].size() : 1));
}

void Survey::place(const Cells& row) {
  const bool is_failure = has_failed(row);
  numbers_.clear();
  for (const size_t k : plotted)
    numbers_.push_back(is_failure ? std::nan("") : number(row[quantities[k].column]));
  for (View& view : views) {
    const size_t width = view.axes[0].size(), across = view.axes[0].of(row);
    const size_t at = across + width * (view.axes.size() > 1 ? view.axes[1].of(row) : 0);
    if (across == width || at >= view.cells.size()) continue;
    View::Cell& cell = view.cells[at];
    cell.has_zeno = cell.has_zeno || is_zeno(row);
    cell.ranges.resize(plotted.size());
    for (size_t k = 0; k < plotted.size(); ++k) cell.ranges[k].add(numbers_[k]);
  }
}

}  // namespace saltus::sweep
