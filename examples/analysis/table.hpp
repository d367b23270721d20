#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace analysis {

/// NaN is a missing value.
using Numbers = std::vector<double>;

/// Cells of UTF-8 text, in one block of memory. An empty one is missing. Where a request needs
/// numbers, they are read from it as people write them.
class Text {
 public:
  Text() = default;
  Text(std::initializer_list<std::string_view> cells) {
    for (const std::string_view cell : cells) push_back(cell);
  }

  void push_back(std::string_view cell) {
    letters_ += cell;
    ends_.push_back(letters_.size());
  }
  /// Makes room for so many cells like those so far.
  void reserve(std::size_t cells) {
    letters_.reserve(cells * (1 + (letters_.size() / (1 + ends_.size()))));
    ends_.reserve(cells);
  }
  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  [[nodiscard]] std::string_view operator[](std::size_t row) const {
    const std::size_t start = row == 0 ? 0 : ends_[row - 1];
    return std::string_view(letters_).substr(start, ends_[row] - start);
  }

 private:
  std::string letters_;
  std::vector<std::size_t> ends_;
};

/// Each row's place among the levels, or -1 if it is missing. As a factor they keep this order, so
/// the first that has a sample is the reference.
struct Categories {
  std::vector<int> codes{};
  std::vector<std::string> levels{};

  [[nodiscard]] std::size_t size() const { return codes.size(); }
};

/// A column of a large file that nobody asked for. Only the rows at its ends are kept, for the
/// checks of labels and totals.
struct Unread {
  std::size_t rows = 0;
  Text first{};
  Text last{};

  [[nodiscard]] std::size_t size() const { return rows; }
  [[nodiscard]] std::string_view operator[](std::size_t row) const {
    if (row < first.size()) return first[row];
    return row + last.size() < rows ? std::string_view{} : last[row + last.size() - rows];
  }
};

/// What a front must keep of a column.
enum class ColumnUse : std::uint8_t { none, numbers, text };

struct Point {
  double x = 0;
  double y = 0;

  bool operator==(const Point&) const = default;
};

/// The outlines of one feature of a map, and of its holes, in any order and direction.
using Shape = std::vector<std::vector<Point>>;

/// The data that a front hands over. The columns have one length.
struct Table {
  struct Column {
    std::string name;
    std::variant<Numbers, Text, Categories, Unread> cells;
    /// For numbers that stand for dates: each as 2020-03-31, or empty if it is missing.
    Text dates{};
  };
  /// What the text's origin suggests of a number such as 1.234.
  enum class Decimals : std::uint8_t { unknown, likely_point, likely_comma };

  std::vector<Column> columns{};
  Decimals decimals = Decimals::unknown;
  /// Whether text that the front has turned into numbers had a decimal point, or a decimal comma.
  bool had_point = false;
  bool had_comma = false;
  /// Where the front left out an empty row between two others, in its own words.
  std::vector<std::string> gaps{};
  /// Of a map: one for each row, and whether their coordinates are degrees, if that is known.
  std::vector<Shape> shapes{};
  std::optional<bool> geographic{};

  [[nodiscard]] std::size_t rows() const {
    return columns.empty()
               ? 0
               : std::visit([](const auto& cells) { return cells.size(); }, columns[0].cells);
  }
};

}  // namespace analysis
