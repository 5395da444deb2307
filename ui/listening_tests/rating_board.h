#pragma once

#include <QLabel>
#include <QPushButton>
#include <QSlider>
#include <QString>
#include <QWidget>
#include <vector>

namespace earmatch {

/// The open reference and one slider for each hidden signal. It knows the signals only by their
/// places, so it cannot give any away.
class RatingBoard : public QWidget {
    Q_OBJECT
public:
    static constexpr int kReference = -1;
    static constexpr int kSilence = -2;

    /// All that the listener has done. A slider that has not been touched has the score NaN.
    struct State {
        std::vector<double> scores;
        std::vector<bool> heard;
        bool referenceHeard = false;
    };

    /// Without `rated` there are only the buttons. With `needsHundred`, one score must be 100.
    RatingBoard(int size, bool rated, bool needsHundred);

    /// A place from 0, kReference or kSilence.
    int playing() const { return playing_; }
    void play(int place);
    /// The playing signal's score goes up or down.
    void nudge(int points);

    /// What is still to be done; empty once every signal has been heard and rated.
    QString missing() const;
    State state() const;
    void restore(const State& state);

signals:
    void playRequested(int place);
    void changed();

private:
    struct Column {
        QPushButton* play;
        QSlider* slider;
        QLabel* score;
        bool heard = false, rated = false;
    };
    void refresh();

    std::vector<Column> columns_;
    QPushButton* reference_;
    bool rated_, needsHundred_, referenceHeard_ = false;
    int playing_ = kSilence;
};

}  // namespace earmatch
