#include <charconv>
#include <cmath>
#include <fstream>

#include "model/error.hpp"
#include "results/stored.hpp"
#include "results/strings.hpp"

namespace saltus::results {
namespace {

// One row at a time of a table as CsvWriter writes it.
class Table {
 public:
  explicit Table(std::filesystem::path path) : path_(std::move(path)), file_(path_, std::ios::binary) {
    if (!file_)
      throw model::InputError("cannot read " + path_.string() + ": " +
                              std::generic_category().message(errno));
    if (!next()) fail("the file is empty");
    columns_ = cells_.size();
  }

  bool next() {
    if (!std::getline(file_, line_)) return false;
    ++number_;
    cells_.clear();
    for (std::string more; !split(); line_.append("\n").append(more))
      if (line_.size() > longest_name || !std::getline(file_, more)) fail("a quotation is not closed");
    if (file_.eof()) fail("the row is cut short");
    if (columns_ > 0 && cells_.size() != columns_)
      fail("expected " + std::to_string(columns_) + " cells, found " + std::to_string(cells_.size()));
    return true;
  }

  size_t columns() const { return columns_; }
  // As it stands in the file, with any quotes.
  std::string_view cell(size_t column) const { return cells_[column]; }

  template <class Number>
  Number number(size_t column) const {
    const std::string_view text = cells_[column];
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size())
      fail("expected a number in column " + std::to_string(column + 1) + ", found '" +
           printable(shortened(text, 40)) + "'");
    return value;
  }
  double optional_number(size_t column) const {
    return column < columns_ && !cells_[column].empty() ? number<double>(column) : engine::not_a_number;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw model::InputError(path_.string() + ": row " + std::to_string(number_) + ": " + cause);
  }

 private:
  static constexpr size_t longest_name = size_t{1} << 26;

  // False if the line ends inside quotes. It goes on from where it stopped once the line has grown.
  bool split() {
    if (!quoted_) ends_.clear(), scanned_ = 0;
    for (; scanned_ < line_.size(); ++scanned_) {
      quoted_ = quoted_ != (line_[scanned_] == '"');
      if (line_[scanned_] == ',' && !quoted_) ends_.push_back(scanned_);
    }
    if (quoted_) return false;
    ends_.push_back(line_.size() - (line_.ends_with('\r') ? 1 : 0));
    size_t start = 0;
    for (const size_t end : ends_) cells_.emplace_back(line_.data() + start, end - start), start = end + 1;
    return true;
  }

  std::filesystem::path path_;
  std::ifstream file_;
  std::string line_;
  std::vector<size_t> ends_;
  std::vector<std::string_view> cells_;
  size_t number_ = 0, columns_ = 0, scanned_ = 0;
  bool quoted_ = false;
};

const std::string mismatch = "; it is cut short, or not from the same run as result.json";

// The rows of trajectory.csv or interpolated.csv.
class RowReader {
 public:
  RowReader(const std::filesystem::path& path, const Record& record) : table(path), last_j_(record.j) {
    for (const analysis::Automaton& automaton : record.findings.automata) {
      auto& indices = known_.emplace_back();
      for (size_t m = 0; m < automaton.modes.size(); ++m)
        indices.emplace(csv_text(automaton.modes[m].name), m);
    }
    const size_t size = engine::Layout::extent(record.states) + engine::Layout::extent(record.outputs);
    if (table.columns() != 2 + known_.size() + size)
      table.fail("expected " + std::to_string(2 + known_.size() + size) +
                 " columns, as result.json declares");
    modes_.resize(known_.size());
    values_.resize(size);
  }

  bool next() {
    if (!table.next()) return false;
    const auto t = table.number<double>(0);
    const auto j = table.number<int64_t>(1);
    if (!(t >= row.t) || std::isinf(t) || j < row.j || j > last_j_) table.fail("t and j are out of order");
    for (size_t a = 0; a < modes_.size(); ++a) {
      const auto found = known_[a].find(table.cell(2 + a));
      if (found == known_[a].end())
        table.fail("result.json does not know the mode in column " + std::to_string(3 + a));
      modes_[a] = found->second;
    }
    for (size_t k = 0; k < values_.size(); ++k) values_[k] = table.number<double>(2 + modes_.size() + k);
    row = {t, j, modes_, values_};
    return true;
  }

  Table table;
  Row row{-std::numeric_limits<double>::max(), 0};

 private:
  int64_t last_j_;
  std::vector<std::map<std::string, int32_t, std::less<>>> known_;
  std::vector<int32_t> modes_;
  std::vector<double> values_;
};

void read_trajectory(const std::filesystem::path& folder, const Record& record, RowSink& sink,
                     const std::atomic<bool>& interrupt) {
  RowReader rows(folder / "trajectory.csv", record);
  std::optional<RowReader> between;
  if (std::filesystem::exists(folder / "interpolated.csv"))
    between.emplace(folder / "interpolated.csv", record);
  bool more = between && between->next();
  while (!interrupt && rows.next()) {
    for (; more && between->row.t < rows.row.t; more = between->next()) sink.interpolated(between->row);
    sink.row(rows.row);
  }
  for (; more && !is_answer(record.termination); more = between->next()) sink.interpolated(between->row);
  // A run that failed may have been unable to give its last row.
  if (!interrupt && is_answer(record.termination) && (rows.row.t != record.t || rows.row.j != record.j))
    rows.table.fail("the table does not end at t = " + exact(record.t) + ", j = " + std::to_string(record.j) +
                    mismatch);
}

void read_jumps(Table table, const Record& record, RowSink& sink, const std::atomic<bool>& interrupt) {
  if (table.columns() < 4) table.fail("expected the columns t, j, name and interval");
  int64_t j = 0;
  while (!interrupt && table.next()) {
    if (table.number<int64_t>(1) != ++j) table.fail("expected j = " + std::to_string(j));
    sink.jump({table.number<double>(0),
               j,
               table.cell(2),
               table.optional_number(3),
               {table.optional_number(4), table.optional_number(5)}});
  }
  if (!interrupt && is_answer(record.termination) && j != record.j)
    table.fail("the table does not end at j = " + std::to_string(record.j) + mismatch);
}

void read_switches(Table table, const Record& record, int64_t expected, RowSink& sink,
                   const std::atomic<bool>& interrupt) {
  if (table.columns() < 5) table.fail("expected the columns t, j, guard, from and to");
  int64_t count = 0;
  for (double last = record.start; !interrupt && table.next(); ++count) {
    const std::string guard = from_csv_text(table.cell(2));
    const SwitchRow row{table.number<double>(0), table.number<int64_t>(1), guard, table.number<int>(3),
                        table.number<int>(4)};
    if (!(row.t >= last) || std::isinf(row.t)) table.fail("t is out of order");
    for (const int side : {row.from, row.to})
      if (side < -1 || side > 1) table.fail("expected -1, 0 or 1 under 'from' and 'to'");
    sink.switched(row);
    last = row.t;
  }
  if (!interrupt && count != expected)
    table.fail("expected " + counted(expected, "row") + " of switches" + mismatch);
}

}  // namespace

bool read_rows(const std::filesystem::path& folder, const Record& record, RowSink& sink,
               const std::atomic<bool>& interrupt) {
  read_trajectory(folder, record, sink, interrupt);
  read_jumps(Table(folder / "jumps.csv"), record, sink, interrupt);
  if (const auto& switches = record.findings.switches; switches && switches->count > 0)
    read_switches(Table(folder / "switches.csv"), record, switches->count, sink, interrupt);
  return !interrupt;
}

}  // namespace saltus::results
