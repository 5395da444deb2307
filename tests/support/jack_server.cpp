#include <jack/jack.h>
#include <jack/ringbuffer.h>
#include <QByteArray>
#include <QCoreApplication>
#include <QString>
#include <array>
#include <cstddef>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/dsp/signal.h"
#include "core/io/audio_file.h"
#include "tests/support/sound_server.h"

namespace earmatch::testing {
namespace {

/// A client that stands in for a sound card. It records its ports, or loops a sound on them.
class JackCard {
public:
    JackCard(const QString& name, int channels, Signal sound)
        : sound_(std::move(sound)),
          recorded_(jack_ringbuffer_create(1 << 25), jack_ringbuffer_free),
          client_(jack_client_open(qPrintable(name), JackNoStartServer, nullptr),
                  jack_client_close) {
        if (!client_) throw std::runtime_error("JACK refused a client");
        for (int c = 0; c < channels; ++c) {
            ports_.push_back(jack_port_register(
                client_.get(), std::to_string(c + 1).c_str(), JACK_DEFAULT_AUDIO_TYPE,
                sound_.channels.empty() ? JackPortIsInput : JackPortIsOutput, 0));
        }
        jack_set_process_callback(client_.get(), onCycle, this);
        jack_on_shutdown(
            client_.get(), [](void*) {}, nullptr);
        jack_activate(client_.get());
    }

    int channels() const { return count(ports_); }

    QByteArray takeRecorded() {
        const std::size_t frameBytes = sizeof(float) * ports_.size();
        QByteArray bytes(
            static_cast<int>(jack_ringbuffer_read_space(recorded_.get()) / frameBytes * frameBytes),
            0);
        jack_ringbuffer_read(recorded_.get(), bytes.data(), bytes.size());
        return bytes;
    }

private:
    static int onCycle(jack_nframes_t frames, void* self) {
        auto& card = *static_cast<JackCard*>(self);
        std::array<float*, 64> buffers{};
        for (int c = 0; c < card.channels(); ++c)
            buffers[c] = static_cast<float*>(jack_port_get_buffer(card.ports_[c], frames));
        const bool hasRoom = jack_ringbuffer_write_space(card.recorded_.get()) >
                             sizeof(float) * frames * card.channels();
        for (jack_nframes_t n = 0; n < frames; ++n, ++card.position_) {
            for (int c = 0; c < card.channels(); ++c) {
                if (!card.sound_.channels.empty()) {
                    buffers[c][n] = card.sound_.channels[c][card.position_ % card.sound_.frames()];
                } else if (hasRoom) {
                    jack_ringbuffer_write(card.recorded_.get(),
                                          reinterpret_cast<char*>(&buffers[c][n]), sizeof(float));
                }
            }
        }
        return 0;
    }

    Signal sound_;
    std::size_t position_ = 0;
    std::vector<jack_port_t*> ports_;
    std::unique_ptr<jack_ringbuffer_t, void (*)(jack_ringbuffer_t*)> recorded_;
    std::unique_ptr<jack_client_t, int (*)(jack_client_t*)> client_;
};

class JackServer final : public SoundServer {
public:
    JackServer() {
        jack_set_error_function([](const char*) {});
        jack_set_info_function([](const char*) {});
        const QString name = QString("earmatch-test-%1").arg(QCoreApplication::applicationPid());
        qputenv("JACK_DEFAULT_SERVER", name.toUtf8());
        startDaemon("jackd", {"--no-realtime", "--timeout", "5000", "--name", name, "-d", "dummy",
                              "--rate", "48000", "--period", "1024"});
        const auto answers = [] {
            jack_client_t* probe = jack_client_open("probe", JackNoStartServer, nullptr);
            return probe != nullptr && jack_client_close(probe) == 0;
        };
        waitUntil(answers, "JACK");
    }

    ~JackServer() override { thaw(); }

    void addOutput(const QString& name, const QString& positions) override {
        cards_[name] = std::make_unique<JackCard>(name, positions.count(',') + 1, Signal());
    }

    QString addInput(const QString& name, const QString& positions, const Path& sound) override {
        cards_.erase(name);
        cards_[name] = std::make_unique<JackCard>(name, positions.count(',') + 1, readAudio(sound));
        return name;
    }

    void remove(const QString& name) override { cards_.erase(name); }

    /// A killed server would leave its shared memory behind, so this one is told to end.
    void kill() override {
        cards_.clear();
        stopDaemons();
    }

private:
    int listenTo(const QString& output) override {
        listenedTo_ = output;
        cards_.at(output)->takeRecorded();
        return cards_.at(output)->channels();
    }

    QByteArray takeRecorded() override { return cards_.at(listenedTo_)->takeRecorded(); }

    std::map<QString, std::unique_ptr<JackCard>> cards_;
    QString listenedTo_;
};

}  // namespace

std::unique_ptr<SoundServer> startJack() {
    return std::make_unique<JackServer>();
}

void setJackBufferSize(int frames) {
    const std::unique_ptr<jack_client_t, int (*)(jack_client_t*)> client(
        jack_client_open("resizer", JackNoStartServer, nullptr), jack_client_close);
    if (!client || jack_set_buffer_size(client.get(), frames) != 0)
        throw std::runtime_error("JACK kept its buffer size");
}

}  // namespace earmatch::testing
