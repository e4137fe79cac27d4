#include "model/formats/layout.hpp"

#include <algorithm>

#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

bool counts_from_zero(std::span<const Cell> cells) {
  for (size_t i = 0; i < cells.size(); ++i)
    if (whole_number(cells[i].text) != i) return false;
  return !cells.empty();
}

// pandas numbers the columns that have no names, and leaves the corner above its index empty.
bool is_numbered_header(const Record& record) {
  return record.cells[0].text.empty() &&
         counts_from_zero(std::span(record.cells).subspan(1, record.filled - 1));
}

// A row with a number or a missing value may be a spoilt row of data, which must not be dropped.
bool is_header(const Record& record) {
  return (record.has_words() && record.count(Sort::number) + record.count(Sort::missing) == 0) ||
         is_numbered_header(record);
}

// "about 1.5" at the top of a single column is more likely a spoilt value than a name.
bool holds_decimal_number(std::string_view text) {
  std::vector<Cell> words;
  Records(text, ' ').next(words);
  return std::any_of(words.begin(), words.end(), [](const Cell& word) {
    return classify(word) == Sort::number && word.text.find_first_of(".,") < word.text.size() - 1;
  });
}

bool is_units(const Record& record) {
  const std::string_view last = record.cells[record.filled - 1].text;
  return last.starts_with('[') || last.starts_with('(');
}

class Finder {
 public:
  Finder(const std::shared_ptr<const Source>& source, Content content)
      : source_(source),
        content_(content),
        sample_(take_sample(source->text, content)),
        rows_(sample_.records) {}

  Layout find() {
    if (!sample_.guess.empty()) guess(sample_.guess);
    const Record* header = content_ == Content::text ? take_first_header() : take_last_header();
    if (rows_.empty()) throw InputError(source_->name + ": this file has no rows of data");
    layout_.width = usual_width(rows_);
    if (header && !fit(*header)) header = nullptr;
    if (!header && content_ == Content::text)
      throw InputError(place_in(source_, sample_.records[0].cells[0].text),
                       "expected a header that names each column");
    if (!header) take_titles();
    layout_.body = rows_[0].before;
    if (layout_.width > limits::dimension)
      throw InputError(source_->name + ": more columns than the limit of " +
                       std::to_string(limits::dimension));

    const auto titles = static_cast<size_t>(rows_.data() - sample_.records.data()) - (header ? 1 : 0);
    if (titles > 0) guess("skipped " + counted(titles, "line") + " of text above the data");
    if (header && content_ != Content::text) guess("row " + std::to_string(header->line) + " is a header");
    if (!header) read_bare_rows();
    if (layout_.index) guess("the first column only labels the rows, and is left out");
    find_decimal_mark();
    return std::move(layout_);
  }

 private:
  void guess(const std::string& what) {
    layout_.guesses.append(layout_.guesses.empty() ? "" : "; ").append(what);
  }

  // Of a record with both words and numbers: "Rate,100" above a header is a title, and below one is data.
  bool is_title(const Record& record, const Record* header) const {
    if (!record.has_words()) return filled_size(record.cells) == 0;
    const bool starts_with_word = classify(record.cells[0]) == Sort::word;
    if (header && header->filled > 1 && starts_with_word && record.count(Sort::word) == 1 &&
        record.filled >= header->filled)
      return false;
    return starts_with_word || record.filled != usual_width(sample_.records);
  }

  // The lowest row of words above the numbers.
  const Record* take_last_header() {
    const Record* header = nullptr;
    for (const Record& record : sample_.records) {
      if (is_header(record)) {
        if (!header || !is_units(record) || header->filled != record.filled) header = &record;
        rows_ = std::span(&record + 1, rows_.data() + rows_.size());
        if (is_numbered_header(record)) break;
      } else if (!is_title(record, header)) {
        break;
      }
    }
    return header;
  }

  // Where rows may be all words too, the first that is wide enough.
  const Record* take_first_header() {
    const size_t width = usual_width(rows_);
    for (const Record& record : sample_.records) {
      if (!record.has_words()) break;
      if (record.filled + 1 < width || (record.filled == 1 && width > 1) || !is_header(record)) continue;
      rows_ = std::span(&record + 1, rows_.data() + rows_.size());
      return &record;
    }
    return nullptr;
  }

  // Titles that hold a number. One that may be a spoilt row stays, to be refused.
  void take_titles() {
    for (; rows_.size() > 1 && rows_[0].has_words(); rows_ = rows_.subspan(1)) {
      const Record& first = rows_[0];
      const bool is_sentence =
          sample_.separator == ' ' && 2 * first.count(Sort::word) > first.filled && !rows_.back().has_words();
      if (first.filled == layout_.width && !is_sentence) break;
    }
  }

  // Lines the header up with the rows. False if it is a title after all.
  bool fit(const Record& header) {
    const std::span names(header.cells.data(), header.filled);
    if (layout_.width == 1 && names.size() == 1 && holds_decimal_number(names[0].text))
      throw cell_mistake(
          source_, header.line, names[0],
          in_quotes(names[0].text) + " is not a finite number; if it is a title, put # before it");
    if (names.size() + 1 == layout_.width && first_column_is_labels()) {
      layout_.index = true;
      layout_.header.assign(names.begin(), names.end());
      return true;
    }
    if (names.size() != layout_.width) {
      if (names.size() == 1 || sample_.separator == ' ' || (header.is_prose() && !rows_[0].is_prose()))
        return false;
      layout_.width = names.size();  // the rows will be refused, each with its place
    }
    const std::string_view corner = names[0].text;
    layout_.index = names.size() > 1 && (corner.empty() || corner == "Unnamed: 0" || corner == "...1" ||
                                         (corner == "index" && first_column_counts()));
    layout_.header.assign(names.begin() + layout_.index, names.end());
    return true;
  }

  bool first_column_counts() const {
    const auto first = whole_number(rows_[0].cells[0].text);
    for (size_t i = 0; i < rows_.size(); ++i)
      if (!first || *first > 1 || whole_number(rows_[i].cells[0].text) != *first + i) return false;
    return true;
  }

  bool first_column_is_labels() const {
    const auto labelled = [](const Record& row) {
      return row.filled > 1 &&
             (classify(row.cells[0]) == Sort::word || (row.cells[0].quoted && !row.cells[1].quoted));
    };
    return std::all_of(rows_.begin(), rows_.end(), labelled) ||
           (rows_.size() > 1 && (layout_.width > 2 || content_ == Content::vector) && first_column_counts());
  }

  // With no header, say what may still not be data.
  void read_bare_rows() {
    const Record& first = rows_[0];
    if (first.cells.size() > layout_.width)
      guess("the separator at the end of a row starts no further column");
    const auto indented = [](const Record& row) { return row.filled > 1 && row.cells[0].text.empty(); };
    layout_.index = rows_.size() > 1 && std::all_of(rows_.begin(), rows_.end(), indented);
    if (rows_.size() > 2 && layout_.width > 1 && first_column_counts())
      guess("the first column counts the rows, but is read as data because no header marks it as an index");

    const auto all_decimal = [](const Record& row) {
      return std::all_of(row.cells.begin(), row.cells.end(), [](const Cell& cell) {
        return cell.text.find_first_of(".,e") != std::string_view::npos;
      });
    };
    if (rows_.size() > 1 && counts_from_zero(first.cells) &&
        std::all_of(rows_.begin() + 1, rows_.end(), all_decimal)) {
      if (layout_.width > 2 || (layout_.width == 2 && rows_.size() > 3))
        throw cell_mistake(
            source_, first.line, first.cells[0],
            "this row may be data, or the column numbers that pandas writes; write 0.0 for 0 if it "
            "is data, and otherwise remove it");
      guess("the first row is read as data, though pandas writes such a row as a header");
    }

    // NumPy writes its header as a comment.
    std::vector<Cell> names;
    if (layout_.width > 1 && !layout_.index && Records(first.comment, sample_.separator).next(names) &&
        names.size() == layout_.width)
      layout_.header = std::move(names);
  }

  // The first cell that can be read in only one way decides for all.
  void find_decimal_mark() {
    const std::string_view body = std::string_view(source_->text).substr(layout_.body.offset());
    const bool may_be_european = sample_.separator == ';' && layout_.width > 1;
    if (sample_.separator == ',' ? body.find('"') == std::string_view::npos
                                 : body.find(',') == std::string_view::npos && !may_be_european)
      return;
    std::string_view pointed;
    std::optional<InputError> doubt;
    Records records = layout_.body;
    for (std::vector<Cell> row; records.next(row);) {
      for (const Cell& cell : std::span(row).subspan(layout_.index)) {
        const auto point = cell_number(cell.text, '.'), comma = cell_number(cell.text, ',');
        if (point.has_value() != comma.has_value()) {
          layout_.decimal_mark = comma ? ',' : '.';
          if (comma) guess("commas are decimal marks, as in " + in_quotes(cell.text));
          if (point && doubt)
            guess("points are decimal marks, as in " + in_quotes(cell.text) + ", so commas mark thousands");
          return;
        }
        if (point == comma) continue;
        if (cell.text.find(',') == std::string_view::npos)
          pointed = cell.text;
        else if (!doubt)
          doubt = ambiguous(cell, records.line());
      }
    }
    if (doubt) throw InputError(*doubt);
    if (!pointed.empty()) guess("points are decimal marks, as in " + in_quotes(pointed));
  }

  InputError ambiguous(const Cell& cell, size_t line) const {
    const bool may_be_two = layout_.width == 1 && !cell.quoted;
    return cell_mistake(source_, line, cell,
                        in_quotes(cell.text) + " is ambiguous: write " + *respelt(cell.text, ',') +
                            " if the comma is a decimal mark, or " + *respelt(cell.text, '.') +
                            " if it marks thousands" +
                            (may_be_two ? "; if it separates two columns, put a space after it" : ""));
  }

  const std::shared_ptr<const Source>& source_;
  Content content_;
  Sample sample_;
  std::span<const Record> rows_;  // the sample, less what is known to stand above the data
  Layout layout_;
};

}  // namespace

Layout find_layout(const std::shared_ptr<const Source>& source, Content content) {
  return Finder(source, content).find();
}

}  // namespace saltus::model
