#include "layercheck/outside.hpp"
#include "studies.hpp"

namespace layercheck::fixtures {
namespace {

Computed read(const std::string& text) { return parse_solver_output(text, example1_row(4), 2); }

TEST(SolverOutput, IsReadAsPeopleWriteIt) {
  const Texts forms{"0,3,3\n0.25,0.001,-1.5\n1,1,1",
                    "x\tu1\tu2\r\n0\t3\t3\r\n0.25\t1e-3\t-1.5\r\n1\t1\t1\r\n",
                    "\xef\xbb\xbfx;u1;u2\n0;3;3\n0,25;0,001;-1,5\n1;1;1\n",
                    "My solver, version 2\n2\n\n# x u1 u2\n 0 3 3\n% half way\n\n 2.5D-01 1.0D-03 "
                    "-1.5D+00\n 1 1 1\nDone in 3 s\n",
                    "0 3 3\n0,25 0,001 -1,5\n1 1 1\n",
                    "0, 3, 3,\n+.25, 0.100-002, -1.5,\n1., 1, 1,\n",
                    "1 1 1\n0.25 0.001 -1.5\n0 3 3\n",
                    "j,\"U_2\",x,u1(x)\n0,3,0,3\n1,-1.5,0.25,0.001\n2,1,1,1\n",
                    "\"x\" \"u1\" \"u2\"\n\"1\" 0 3 3\n\"2\" 0.25 0.001 -1.5\n\"3\" 1 1 1\n",
                    "0,1,2\n0,3,3\n0.25,0.001,-1.5\n1,1,1",
                    "x y z\n-----\n0 3 3\n0.25 0.001 -1.5\n1 1 1\n"};
  for (const std::string& form : forms) {
    const Solution<double> solution = read(form).solution;
    EXPECT_EQ(solution.values, (std::vector<double>{3, 3, 0.001, -1.5, 1, 1})) << form;
    EXPECT_EQ(solution.mesh.steps, (std::vector{0.25, 0.75})) << form;
  }
}

TEST(SolverOutput, IsRefusedWhereItWouldTakeAGuess) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "output is empty"},
      {"\x93NUMPY\x01", "damaged or cut short"},
      {"MATLAB 7.3 MAT-file", "Save it with -v7"},
      {"1.0e+03 *\n0 3 3\n0.5 1 1\n1 1 1\n", "common factor"},
      {"0 3 3\n0.5 1 1\n1 1 1\n0 3 3\n0.5 1 1\n1 1 1\n", "starts again on line 4"},

      {"0 0 3 3\n1 0.25 1 1\n2 1 1 1\n", "ambiguous which of the 4 columns"},
      {"u2 x v\n3 0 3\n1 0.5 1\n1 1 1\n", "ambiguous"},
      {"0,3,3\n0,25,1,1\n1,1,1\n", "line 2 has 4 numbers"},
      {"0 3 3\n0.5 1 1\nwarning: slow\n1 1 1\n", "line 3 interrupts"},
      {"0.000 3 3\n0.500 ****** 1\n1.000 1 1\n", "asterisks"}};
  for (const auto& c : cases) EXPECT_THAT(refusal([&] { read(c.first); }), HasSubstr(c.second));

  EXPECT_THAT(refusal<NoAnswer>([] { read("0.000 3 3\n0.000 2 2\n1.000 1 1\n"); }),
              HasSubstr("too few digits"));
}

TEST(SolverOutput, IgnoresAColumnOfTextUnderAHeader) {
  for (const char* form :
       {"x,where,u1,u2\n0,left end,3,3\n0.25,layer,0.001,-1.5\n1,right end,1,1\n",
        "x u1 u2 rate\n0 3 3 1.0\n0.25 0.001 -1.5 n/a\n1 1 1 -\n",
        "x,u1,u2,note\n0,3,3,\n0.25,0.001,-1.5,fine\n1,1,1,\n"}) {
    EXPECT_EQ(read(form).solution.values, (std::vector<double>{3, 3, 0.001, -1.5, 1, 1})) << form;
  }
}

TEST(SolverOutput, NamesADamagedRowAtEitherEnd) {
  const std::string middle = "0.25 1 1\n0.5 1 1\n0.75 1 1\n";
  for (const char* first : {"0 3 3x\n", "0 3\n", "0.0O 3 3\n", "Solving...0 3 3\n"})
    EXPECT_THAT(refusal([&] { read(first + middle + "1 1 1\n"); }),
                HasSubstr("line 1 should be the row of an end"))
        << first;
  EXPECT_THAT(refusal([&] { read("x u1 u2\n0 oops 3\n" + middle + "1 1 1\n"); }),
              HasSubstr("line 2 has no number under u1"));
  EXPECT_THAT(refusal([&] { read("0 3 3\n" + middle + "1 1 1done\n"); }),
              HasSubstr("line 5 should be"));
  EXPECT_EQ(read("N = 4, eps = 0.1\n" + middle).solution.mesh.intervals(), 4);
}

TEST(SolverOutput, KnowsHowManyDigitsItCarries) {
  EXPECT_DOUBLE_EQ(read("0,3,3\n0.12345,1.2345,0.5\n1,1,1").value_noise[3], 5e-6);
  EXPECT_DOUBLE_EQ(
      read("0.0000 3.000 3.000\n0.0001 0.002 0.500\n1.0000 1.000 1.000").value_noise[2], 5e-4);
  EXPECT_LT(read("0,3,3\n0.12345678901234567,1.2345678901234567,0.5\n1,1,1").value_noise[3], 1e-16);
}

}  // namespace
}  // namespace layercheck::fixtures
