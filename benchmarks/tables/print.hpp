#pragma once

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include <smallarea/study/result.hpp>

namespace tables {

/// Multiplies every number of simulations: 1 gives the documented tables.
struct Effort {
  double scale = 1;

  [[nodiscard]] smallarea::Index of(double simulations) const {
    return std::max<smallarea::Index>(40, std::llround(scale * simulations));
  }
};

void chen_lahiri(Effort effort);
void chatterjee_lahiri(Effort effort);
void lahiri_maiti(Effort effort);
void intervals(Effort effort);
void bayes(Effort effort);
void california(Effort effort);
void erciulescu_fuller(Effort effort);
void nested_error(Effort effort);
void vector_areas(Effort effort);
void publishing(Effort effort);
void poverty(Effort effort);

inline std::string number(double value, int decimals) {
  std::ostringstream text;
  text << (std::abs(value) < 1e6 ? std::fixed : std::scientific) << std::setprecision(decimals)
       << value;
  return text.str();
}

/// "ours ± its standard error (published)". A published NaN is left out.
inline std::string cell(smallarea::Measured ours, double published, int decimals,
                        double factor = 1) {
  return number(factor * ours.value, decimals) + " ± " +
         number(factor * ours.monte_carlo_se, decimals) +
         (std::isnan(published) ? "" : " (" + number(published, decimals) + ")");
}

inline std::string percent(smallarea::Measured ours, double published = smallarea::no_sample) {
  return cell(ours, published, 1, 100);
}

using Row = std::vector<std::string>;

inline void print_row(const Row& row) {
  for (const std::string& text : row) std::cout << "| " << text << ' ';
  std::cout << "|\n" << std::flush;
}

inline void print_heading(const std::string& title, const Row& header) {
  std::cout << "### " << title << "\n\n";
  print_row(header);
  print_row(Row(header.size(), "---"));
}

/// A Markdown table. Its first row is the header.
struct Table {
  std::string title;
  std::vector<Row> rows;

  void print() const {
    print_heading(title, rows.front());
    std::for_each(rows.begin() + 1, rows.end(), print_row);
    std::cout << '\n';
  }
};

}  // namespace tables
