// Any bytes give a table of valid text and finite numbers, or a refusal.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "failure.hpp"
#include "files/reader.hpp"
#include "input/view.hpp"
#include "output/csv.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const cli::Reading reading{.columns = {"area", "direct"}};
    const auto table =
        std::make_shared<const cli::Table>(cli::parse_table({data, data + size}, "file", reading));
    const auto view = std::make_shared<cli::View>(cli::View{table});
    for (std::size_t row = 0; row < table->rows(); ++row) {
      view->rows.emplace_back(row);
      view->ids.emplace_back(table->cell(row, 0));
      if (cli::valid_utf8(view->ids.back()) < view->ids.back().size()) std::abort();
    }
    static_cast<void>(cli::to_csv({.columns = {{"area", view->ids}}}));
    const cli::Field last(view, table->names().back(), "");
    cli::Spellings spellings(reading);
    static_cast<void>(last.labels(spellings));
    for (const double value : last.numbers()) {
      if (std::isinf(value)) std::abort();
    }
  } catch (const cli::Refusal&) {
    return 0;
  }
  return 0;
}
