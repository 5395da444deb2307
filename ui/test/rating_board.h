#pragma once

#include <QLabel>
#include <QPushButton>
#include <QSlider>

namespace earmatch {

/// The open reference and one slider for each hidden signal. It knows the signals only by their places, so it cannot
/// give any away.
class RatingBoard : public QWidget {
    Q_OBJECT
public:
    static constexpr int kReference = -1, kSilence = -2;

    /// Without `rated` there are only the buttons.
    RatingBoard(int size, bool rated);

    /// A place from 0, kReference or kSilence.
    int playing() const { return playing_; }
    void play(int place);
    /// The playing signal's score goes up or down.
    void nudge(int points);

    /// What is still to be done; empty once every signal has been heard and rated.
    QString missing() const;
    std::vector<double> scores() const;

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
    bool rated_, referenceHeard_ = false;
    int playing_ = kSilence;
};

}  // namespace earmatch
