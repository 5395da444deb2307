#pragma once

#include <QDir>
#include <QObject>
#include <QString>
#include <QTemporaryDir>
#include <QTest>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "core/analysis/report.h"
#include "core/base/error.h"
#include "core/io/audio_file.h"
#include "core/project/pipeline.h"
#include "core/project/project.h"

namespace earmatch::testing {

/// Runs the test class that the first argument names; the other arguments go to Qt Test.
int runNamedTest(int argc, char** argv);
bool registerTest(const char* sourceFile, QObject* (*make)());

/// A file of the public data in EARMATCH_TEST_DATA. Only tests named *_data_test may use it.
std::string publicData(const std::string& name);
Path sample(const std::string& name);

/// A folder that goes away with the object. Its name is not ASCII and has a space, as users' often
/// do.
class Scratch {
public:
    Path operator/(const std::string& name) const {
        return Path(folder_.path().toStdString()) / name;
    }
    Path write(const std::string& name, std::string_view bytes) const;

private:
    QTemporaryDir folder_{QDir::tempPath() + "/earmatch é耳 XXXXXX"};
};

std::string contents(const Path& file);

/// The sentence that `work` is refused with; empty if it is not.
QString refusal(const std::function<void()>& work);

struct Finished {
    int status;
    QString out, err;
};
Finished runProgram(const QString& program, const std::vector<std::string>& arguments);
Finished cli(const std::vector<std::string>& arguments);

bool isNear(double actual, double expected, double tolerance, const char* text, const char* file,
            int line);
bool isBelow(double actual, double limit, const char* text, const char* file, int line);
bool isAbove(double actual, double limit, const char* text, const char* file, int line);

/// All the sentences in one text.
QString sentences(const std::vector<std::string>& warnings);
/// The same for a setup's report.
QString warningsOf(const Setup& setup);
/// How far apart two designs are: the differences of their ILD, magnitude and low-band errors,
/// summed.
double distanceDb(const Summary& a, const Summary& b);

/// A setup that needs no file.
Setup quickSetup(const std::string& array = "semicircle6", const std::string& method = "magls");

}  // namespace earmatch::testing

#define EARMATCH_TEST(Class)                                        \
    const bool registered##Class = earmatch::testing::registerTest( \
        __FILE__, []() -> QObject* { return new Class; });  // NOLINT(bugprone-macro-parentheses)

#define EXPECT_NEAR(actual, expected, tolerance)                                                  \
    do {                                                                                          \
        if (!earmatch::testing::isNear(actual, expected, tolerance, #actual, __FILE__, __LINE__)) \
            return;                                                                               \
    } while (false)
#define EXPECT_BELOW(actual, limit)                                                          \
    do {                                                                                     \
        if (!earmatch::testing::isBelow(actual, limit, #actual, __FILE__, __LINE__)) return; \
    } while (false)
#define EXPECT_ABOVE(actual, limit)                                                          \
    do {                                                                                     \
        if (!earmatch::testing::isAbove(actual, limit, #actual, __FILE__, __LINE__)) return; \
    } while (false)

#define EXPECT_SAYS(text, words)                                                  \
    do {                                                                          \
        const QString& sentence_ = (text);                                        \
        QVERIFY2(sentence_.contains(words), qPrintable("It said: " + sentence_)); \
    } while (false)

#define EXPECT_SILENT_ON(text, words)                                              \
    do {                                                                           \
        const QString& sentence_ = (text);                                         \
        QVERIFY2(!sentence_.contains(words), qPrintable("It said: " + sentence_)); \
    } while (false)

#define EXPECT_REFUSED(statement, words) \
    EXPECT_SAYS(earmatch::testing::refusal([&] { statement; }), words)
