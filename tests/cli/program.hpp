#pragma once

#include <array>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <spawn.h>
#include <sstream>
#include <string>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// How a run of the program ended.
struct Outcome {
  int status = 0;
  std::string out;
  std::string error;
  long peak_kib = 0;

  /// One column of the output, whose cells must need no quotes.
  [[nodiscard]] std::vector<std::string> column(const std::string& name) const {
    std::vector<std::string> cells;
    std::istringstream lines(out);
    std::string line;
    std::getline(lines, line);
    const std::string header = "," + line + ",";
    const std::string before = header.substr(0, header.find("," + name + ",") + 1);
    while (std::getline(lines, line)) {
      std::istringstream row(line + ",");
      std::string cell;
      for (const char letter : before) {
        if (letter == ',') std::getline(row, cell, ',');
      }
      cells.push_back(cell);
    }
    return cells;
  }

  [[nodiscard]] double number(const std::string& name, std::size_t row) const {
    return std::stod(column(name).at(row));
  }
};

/// Runs the real program, in an empty folder of the test's own.
class Program : public testing::Test {
 protected:
  std::filesystem::path folder;

  void SetUp() override {
    std::string name = testing::TempDir() + "smallarea-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    folder = name;
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  void save(const std::string& name, const std::string& text) const {
    std::ofstream(folder / name, std::ios::binary) << text;
  }
  [[nodiscard]] std::string load(const std::string& name) const {
    std::ifstream file(folder / name, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

  /// A shell command, in which `smallarea` is the program.
  [[nodiscard]] Outcome shell(const std::string& command) const {
    std::string script = "cd '" + folder.string() +
                         "' && PATH='" SMALLAREA_BIN_DIR "':$PATH && { " + command +
                         "\n} </dev/null >.out 2>.error";
    std::string name = "sh";
    std::string flag = "-c";
    const std::array<char*, 4> arguments{name.data(), flag.data(), script.data(), nullptr};
    pid_t child = 0;
    int status = 0;
    rusage usage{};
    EXPECT_EQ(posix_spawnp(&child, "sh", nullptr, nullptr, arguments.data(), environ), 0);
    EXPECT_EQ(wait4(child, &status, 0, &usage), child);
    return {WEXITSTATUS(status), load(".out"), load(".error"), usage.ru_maxrss};
  }

  /// A run that must succeed.
  [[nodiscard]] Outcome run(const std::string& arguments) const {
    Outcome outcome = shell("smallarea " + arguments);
    EXPECT_EQ(outcome.status, 0) << arguments << '\n' << outcome.error;
    return outcome;
  }

  /// The message of a run that must end with status 2 and no output.
  [[nodiscard]] std::string refusal(const std::string& arguments) const {
    const Outcome outcome = shell("smallarea " + arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_EQ(outcome.out, "") << arguments;
    return outcome.error;
  }
};

}  // namespace test
