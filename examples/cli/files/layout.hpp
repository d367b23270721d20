#pragma once

#include <cstddef>
#include <string_view>

#include "files/reading.hpp"
#include "files/scanner.hpp"

namespace cli {

/// Where the table stands in a text file, as its first lines show.
struct Layout {
  std::string_view text{};  ///< After any line that names the separator.
  std::size_t first_line = 1;
  char separator = ',';
  std::size_t header_line = 0;
  bool row_names = false;  ///< Each row starts with a cell that the header lacks, as R writes them.
  std::size_t width = 0;   ///< The number of cells that most lines have.
};

Layout find_layout(std::string_view text, const Reading& reading);

/// Whether the line is a rule of dashes, as under a header.
bool is_rule(const Line& line);

}  // namespace cli
