#include "ui/model/studies.h"

#include <utility>

namespace earmatch {
namespace {

using Note = std::function<void(Findings&)>;

template <class Member, class Result>
Note noted(Member Findings::*member, Result result) {
    return [member, result = std::move(result)](Findings& findings) { findings.*member = result; };
}

}  // namespace

const std::vector<double>& Findings::yawsDeg() {
    static const std::vector<double> yaws = {-180, -150, -120, -90, -75, -60, -45, -30, -15, 0,
                                             15,   30,   45,   60,  75,  90,  120, 150, 180};
    return yaws;
}

Studies::Studies(Document& document, Designs& designs) : document_(document), designs_(designs) {
    connect(&designs, &Designs::updated, this, [this] {
        const std::vector<Shown> shown = designs_.all();
        if (designs_.settled())
            std::erase_if(findings_,
                          [&](auto& entry) { return std::ranges::count(shown, entry.first, &Shown::outcome) == 0; });
    });
    // A study of the live design is of no use once that has changed.
    connect(&document, &Document::changed, this, [this](const Project& before) {
        for (Job& running : jobs_) {
            if (before.setup != document_.project().setup && running.running() && &running != &job(Study::Count))
                running.cancel();
        }
    });
}

const Findings& Studies::of(const OutcomePtr& outcome) const {
    static const Findings none;
    return findings_.contains(outcome) ? findings_.at(outcome) : none;
}

void Studies::selectMicrophone(int microphone) {
    if (std::exchange(selected_, microphone) != microphone) emit updated();
}

void Studies::start(Study study, const Path& hrtfFolder) {
    if (study == Study::Count) return startCount();
    const Project& project = document_.project();
    std::vector<std::pair<Setup, OutcomePtr>> subjects = {{project.setup, nullptr}};
    const std::vector<Shown> shown = designs_.all();
    for (int p = 0; p < count(project.pinned) && study != Study::Worth; ++p) {
        if (shown[p + 1].outcome) subjects.emplace_back(project.pinned[p].setup, shown[p + 1].outcome);
    }
    job(study).start([this, study, hrtfFolder, subjects, tolerances = project.tolerances](const std::stop_token& stop,
                                                                                          const Progress& progress) {
        std::vector<std::pair<OutcomePtr, Note>> notes;
        const Progress part = [&](double done) { progress((count(notes) + done) / count(subjects)); };
        for (const auto& [setup, known] : subjects) {
            const OutcomePtr outcome = known ? known : outcomeOf(setup, stop);
            const Design& made = *outcome->design;
            Note note;
            if (study == Study::Rotation)
                note = noted(&Findings::byYaw,
                             againstRotation(made.array, made.hrtf, made.options, Findings::yawsDeg(), stop, part));
            if (study == Study::Hrtfs)
                note = noted(&Findings::hrtfs, acrossHrtfs(setup, hrtfFilesIn(hrtfFolder), stop, part));
            if (study == Study::Tolerances)
                note = noted(&Findings::tolerances, underTolerances(made, tolerances, stop, part));
            if (study == Study::Worth) note = noted(&Findings::worth, worthOfMicrophones(made, stop, part));
            notes.emplace_back(outcome, note);
        }
        return [this, notes] {
            for (const auto& [outcome, note] : notes) note(findings_[outcome]);
            emit updated();
        };
    });
}

void Studies::startCount() {
    job(Study::Count)
        .start([this, setup = document_.project().setup, search = document_.project().search](
                   const std::stop_token& stop, const Progress& progress) {
            const auto scores = earmatch::scoreByCount(loadArray(setup.array), loadHrtf(setup.hrtf), setup.design,
                                                       search, stop, progress);
            return [this, scores, objective = search.objective] {
                scoreByCount_ = scores;
                countedObjective_ = objective;
                emit updated();
            };
        });
}

}  // namespace earmatch
