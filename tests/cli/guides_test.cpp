#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "cli/forms.hpp"
#include "cli/program.hpp"

// Each guide's commands are run in order. A block of text after one is what it prints, where a line
// of three dots stands for any lines.

namespace test::guides {
namespace {

using Words = std::vector<std::string>;

std::vector<Words> lines_of(const std::string& text) {
  std::vector<Words> lines;
  std::istringstream all(text);
  for (std::string line; std::getline(all, line);) {
    std::istringstream words(line);
    lines.emplace_back(std::istream_iterator<std::string>(words),
                       std::istream_iterator<std::string>());
  }
  return lines;
}

/// Another instruction set may round the fourth digit the other way.
bool same_word(const std::string& a, const std::string& b) {
  double x = 0;
  double y = 0;
  return a == b || (a.find('.') != std::string::npos && std::istringstream(a) >> x &&
                    std::istringstream(b) >> y && std::abs(x - y) <= 1.01e-3 * std::abs(x));
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as a block has lines.
bool shows(std::span<const Words> shown, std::span<const Words> printed) {
  if (shown.empty()) return printed.empty();
  if (shown[0] == Words{"..."}) {
    for (std::size_t skipped = 0; skipped <= printed.size(); ++skipped) {
      if (shows(shown.subspan(1), printed.subspan(skipped))) return true;
    }
    return false;
  }
  return !printed.empty() && std::ranges::equal(shown[0], printed[0], same_word) &&
         shows(shown.subspan(1), printed.subspan(1));
}

TEST(Guides, AreComparedLineByLine) {
  const auto printed = lines_of("a 1.234\nb\nc 20\n");
  EXPECT_TRUE(shows(lines_of("a  1.235\n...\n"), printed));
  EXPECT_FALSE(shows(lines_of("a 1.24\n...\n"), printed));
  EXPECT_FALSE(shows(lines_of("...\nb\n"), printed));
}

class Guide : public Program, public testing::WithParamInterface<const char*> {};

TEST_P(Guide, ShowsWhatItsCommandsPrint) {
  std::filesystem::create_directory_symlink(SMALLAREA_SOURCE_DIR "/examples", folder / "examples");
  const std::string text =
      load(SMALLAREA_SOURCE_DIR "/docs/guides/" + std::string(GetParam()) + ".md");
  Outcome last;
  int compared = 0;
  for (std::size_t start = text.find("```"); start != std::string::npos;) {
    const std::size_t body = text.find('\n', start) + 1;
    const std::size_t end = text.find("```", body);
    const std::string kind = text.substr(start + 3, body - start - 4);
    const std::string block = text.substr(body, end - body);
    if (kind == "sh") last = shell(block);
    EXPECT_EQ(last.status, 0) << block << last.error;
    if (kind == "text") {
      EXPECT_TRUE(shows(lines_of(block), lines_of(last.out + last.error)))
          << block << last.out << last.error;
      ++compared;
    }
    start = text.find("```", end + 3);
  }
  EXPECT_GT(compared, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Guide,
                         testing::Values("survey", "publishing", "poverty", "honest-errors",
                                         "own-model"),
                         [](const auto& guide) { return replaced(guide.param, "-", "_"); });

}  // namespace
}  // namespace test::guides
