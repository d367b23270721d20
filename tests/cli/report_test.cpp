#include <string>
#include <unistd.h>

#include "cli/forms.hpp"
#include "cli/program.hpp"

namespace test::cli_report {
namespace {

class Report : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    const std::string id =
        in_quotes("</td><img src=x onerror=\"document.title='run'\"></script>&amp;");
    save("a.csv", "area,direct,variance\n" + id + ",6,4\nb,8,4\nc,15,4\nd,,\n");
  }
};

TEST_F(Report, LoadsInChromiumWithMarkupAsText) {
  if (shell("command -v chromium").status != 0) GTEST_SKIP() << "chromium is not installed";
  EXPECT_EQ(run("estimate a.csv --report r.html").out, run("estimate a.csv").out);
  // Sorts by the estimate from the top, and filters the first row out.
  save("used.html",
       replaced(load("r.html"), "</body>",
                "<script>heads[2].click(); heads[2].click(); search.value = 'UNSAMPLED'; "
                "search.dispatchEvent(new Event('input'))</script></body>"));
  const Outcome page = shell(
      "chromium --headless --disable-gpu --disable-quic --no-first-run "
      "--disable-background-networking "
      "--disable-component-update --disable-sync --user-data-dir=profile --dump-dom used.html" +
      std::string(geteuid() == 0 ? " --no-sandbox" : ""));
  ASSERT_EQ(page.status, 0) << page.error;
  EXPECT_THAT(page.out, HasSubstr("<title>Small area estimates</title>"));
  EXPECT_THAT(
      page.out,
      HasSubstr(
          "&lt;/td&gt;&lt;img src=x onerror=\"document.title='run'\"&gt;&lt;/script&gt;&amp;amp;"));
  EXPECT_THAT(page.out, testing::Not(HasSubstr("<img")));
  EXPECT_THAT(page.out, HasSubstr("<tbody><tr hidden=\"\"><td class=\"text\">c</td>"));
  EXPECT_THAT(page.out, HasSubstr("<tr><td class=\"text\">d</td>"));
}

TEST_F(Report, HasEveryPartAndNeedsNoNetwork) {
  EXPECT_EQ(run("estimate a.csv --report r.html --mspe bootstrap --seed 7").status, 0);
  for (const char* part :
       {"Coefficients", ">Estimates<", "CV before and after", ">Shrinkage<", ">Residuals<",
        "Normal quantiles", "no data of its own",
        "smallarea estimate a.csv --report r.html --mspe bootstrap --seed 7", "the seed 7"})
    EXPECT_THAT(load("r.html"), HasSubstr(part));
  EXPECT_THAT(load("r.html"), testing::Not(testing::AnyOf(HasSubstr("http:"), HasSubstr("https:"),
                                                          HasSubstr("nan"))));
  EXPECT_EQ(run("study a.csv --report s.html --simulations 8 --mspe naive,jackknife").status, 0);
  EXPECT_THAT(load("s.html"), AllOf(HasSubstr("Bias by engine"), HasSubstr("Coverage by engine"),
                                    HasSubstr(">jackknife</text>")));
  EXPECT_THAT(refusal("estimate a.csv --report a.csv"), HasSubstr("--report would overwrite"));
}

}  // namespace
}  // namespace test::cli_report
