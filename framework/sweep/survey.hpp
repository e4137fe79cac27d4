// As much of sweep.csv as a report can show. Its memory does not grow with the rows.
#pragma once

#include <limits>
#include <map>

#include "sweep/manifest.hpp"

namespace saltus::sweep {

using Cells = std::vector<std::string>;

struct Range {
  double least = std::numeric_limits<double>::infinity(), greatest = -least;

  bool empty() const { return least > greatest; }
  void add(double x) {
    if (x < least) least = x;
    if (x > greatest) greatest = x;
  }
};

// The values of one key, in order: each by itself if they are few, and else in bins of equal width.
class Bins {
 public:
  Bins(size_t column, bool log, size_t most) : column_(column), most_(most), log_(log) {}

  void add(const Cells& row);
  // After the last `add`.
  void settle();

  size_t column() const { return column_; }
  size_t size() const { return labels_.size(); }
  bool is_numeric() const { return is_numeric_; }
  const std::vector<std::string>& labels() const { return labels_; }
  double centre(size_t bin) const { return centres_[bin]; }
  // size() for a word that is one too many.
  size_t of(const Cells& row) const;

 private:
  double scaled(double x) const;

  size_t column_, most_;
  bool log_, is_numeric_ = true, is_crowded_ = false;
  Range range_;
  std::map<std::string, size_t> index_;
  std::vector<std::string> labels_;
  std::vector<double> centres_;
};

// The rows with the least scores; of equals, the earliest.
struct Ranking {
  struct Entry {
    double score;
    Cells row;  // its keys and findings, then its reason and run
  };

  size_t most = 5;
  std::vector<Entry> entries;
};

// A column of numbers. Only runs that gave an answer count.
struct Quantity {
  Column name;
  size_t column;
  Ranking least{1}, greatest{1};  // the score of the greatest is negated
  Range range;
};

// The plotted quantities against one key, or over two.
struct View {
  struct Cell {
    std::vector<Range> ranges;  // for each of Survey::plotted; empty if no run lies here
    bool has_zeno = false;
  };

  std::vector<Bins> axes;
  std::vector<Cell> cells;  // the first axis changes fastest
};

class Survey {
 public:
  // Throws model::InputError if the file is missing or damaged.
  Survey(const std::filesystem::path& folder, const Manifest& manifest);

  int64_t rows = 0, failures = 0, zeno = 0, certified = 0, uncertified = 0, verified = 0, unverified = 0;
  std::map<std::string, int64_t> terminations;
  std::vector<Quantity> quantities;  // the least time between jumps is first
  std::vector<size_t> plotted;       // of those
  Ranking failed{10}, earliest_zeno, shortest_dwell, broken, disagreeing;
  std::vector<View> views;

 private:
  bool has_failed(const Cells& row) const;
  bool is_zeno(const Cells& row) const;
  void rank(Ranking& ranking, double score, const Cells& row) const;
  void count(const Cells& row);
  void choose_views(std::vector<Bins> fine, std::vector<Bins> coarse);
  void place(const Cells& row);

  size_t keys_;
  std::optional<size_t> agrees_;  // the column that says so
  std::vector<double> numbers_;
};

}  // namespace saltus::sweep
