#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace cli {

inline constexpr std::size_t most_columns = 100'000;

/// Separators beside the characters themselves: any run of spaces, and a run of two or more.
inline constexpr char any_spaces = ' ';
inline constexpr char wide_spaces = '\0';

/// One line of a file as cells, or several lines if a quoted cell spans them.
struct Line {
  std::vector<std::string> cells{};
  std::size_t number = 0;  ///< Of its first line, counted from 1.
  std::string
      fault{};  ///< What breaks the rules in it. That matters only if it is part of the table.
  bool starts_quoted = false;
  bool open_quote = false;  ///< It has swallowed the rest of the file.

  /// Its cells that are not empty, and those up to the last such.
  [[nodiscard]] std::size_t filled() const;
  [[nodiscard]] std::size_t width() const;
};

/// Splits text by the rules of RFC 4180, and trims the spaces around each cell.
class Scanner {
 public:
  Scanner(std::string_view text, char separator, std::size_t first_line)
      : text_(text), separator_(separator), line_(first_line) {}

  /// False at the end.
  bool next(Line& line);

  [[nodiscard]] std::string_view rest() const { return text_.substr(at_); }
  [[nodiscard]] std::size_t line_number() const { return line_; }  ///< Of the next.
  /// Passes over one line of this size, with its end.
  void skip_line(std::size_t size) {
    at_ += size;
    ++line_;
  }

 private:
  bool take(char wanted);
  [[nodiscard]] bool padded() const {
    return separator_ == any_spaces || separator_ == wide_spaces;
  }
  [[nodiscard]] bool at_line_end() const;
  [[nodiscard]] bool at_separator() const;
  void skip_spaces();
  std::string read_cell(Line& line);
  std::string read_quoted(Line& line);

  std::string_view text_;
  char separator_;
  std::size_t line_;
  std::size_t at_ = 0;
};

}  // namespace cli
