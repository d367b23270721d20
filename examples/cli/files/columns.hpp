#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

#include "analysis/table.hpp"
#include "files/reading.hpp"
#include "files/scanner.hpp"

namespace cli {

/// Fills the columns of a text file's table. They hold text until `compact`.
///
/// After that a column of numbers holds them as long as they have just one reading. At any other
/// cell it goes back to text, which the analysis reads as people write numbers, or refuses.
class Columns {
 public:
  Columns(analysis::Table& table, char separator, const Reading& reading);

  /// From now on it keeps of each column what `Reading::use` says, with room for so many rows.
  void compact(std::size_t rows);

  void add(const Line& line);

  /// Adds the first line of `text` if that is plainly a row, and returns its size with its end.
  /// Otherwise it returns 0, and adds nothing. The text must live until `settle`.
  std::size_t add_plain(std::string_view text);
  void settle();

 private:
  /// Where a column's cells go. At most one pointer is set, and none for a column that is unread.
  struct Slot {
    analysis::Text* text = nullptr;
    analysis::Numbers* numbers = nullptr;
    char mark = undecided;  ///< Before the decimals.
    std::string_view cell{};
    double value = 0;
  };
  static constexpr char undecided = '\0';

  void take_numbers(std::size_t column, std::size_t rows);
  void choose_mark(std::string_view cell, Slot& slot);
  void back_to_text(std::size_t column);
  void keep_unread(const Line& line);
  const char* read_plain_cell(const char* at, const char* end, Slot& slot) const;

  analysis::Table* table_;
  const Reading* reading_;
  char separator_;
  std::vector<Slot> slots_;
  std::size_t rows_ = 0;
  bool compact_ = false;
  bool any_unread_ = false;
  std::array<bool, 256> stops_{};                 // What ends a plain cell, or spoils it.
  std::array<std::string_view, 2> last_plain_{};  // The lines whose unread cells are still due.
};

}  // namespace cli
