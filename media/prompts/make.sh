#!/usr/bin/env bash
# Makes the bundled prompts, as G.722, beside this script. Needs espeak-ng, sox and ffmpeg.
set -euo pipefail
cd "$(dirname "$0")"

# say NAME TEXT [PAUSE]: silence is cut from both ends so that words join into numbers, and PAUSE seconds are put back.
say() {
  mkdir -p "$(dirname "$1")"
  espeak-ng -v "${VOICE:-en-us}+f3" -s 155 --stdout "$2" |
    sox -R -V1 -t wav - -t s16 -r 16000 - gain -6 rate 16000 \
      silence 1 0.002 0.2% reverse silence 1 0.002 0.2% fade t 0.005 reverse fade t 0.003 gain -n -4 pad 0.02 "${3:-0.04}" |
    ffmpeg -v error -y -f s16le -ar 16000 -ac 1 -i - -f g722 "$1.g722"
}

say welcome "Hello, and thanks for calling." 0.3
say please-hold "Everyone is on another call. Please hold, and we will be with you soon." 0.3
say closed "We are closed at the moment. Please call again during our opening hours." 0.3
say full "Too many people are waiting just now. Please call again later." 0.3
say goodbye "Thanks for calling. Goodbye." 0.3
say transferring "We are putting you through now." 0.3
say callback-offer "To keep your place and have us call you back, press 1." 0.3
say callback-confirmed "We will call you back when it is your turn. You can hang up now." 0.3
say callback-greeting "Hello. You asked us to call you back. Please hold." 0.3
say caller-waited "This caller has waited" 0.1
say security-code "The security code is" 0.2
say press-1-to-accept "A caller is waiting. To take the call, press 1." 0.3

say wrong-key "Sorry, that is not a valid entry." 0.4
say not-available "Sorry, that is not available just now." 0.4
say callback-refused "Sorry, we cannot call you back on that number." 0.4
say you-entered "You entered" 0.2
say confirm-digits "If that is right, press 1. To enter it again, press 2." 0.3
say enter-callback-number "Please enter the number that we should call, and then press the hash key." 0.3

say voicemail-greeting "Please leave your message after the tone. When you have finished, hang up or press the hash key." 0.3
say voicemail-saved "Thank you. Your message has been saved. Goodbye." 0.3
say voicemail-empty "We did not hear a message. Goodbye." 0.3
say voicemail-failed "We are sorry. We cannot record your message just now." 0.4
sox -R -V1 -n -t s16 -r 16000 -c 1 - synth 0.35 sine 1000 gain -12 fade t 0.005 0 0.005 pad 0.05 0.05 |
  ffmpeg -v error -y -f s16le -ar 16000 -ac 1 -i - -f g722 beep.g722

say recording-notice "This call may be recorded." 0.3
say recording-opted-out "This call will not be recorded from now on." 0.2
say recording-started "Recording." 0.1
say recording-paused "Recording paused." 0.1
say recording-resumed "Recording resumed." 0.1
sox -R -V1 -n -t s16 -r 16000 -c 1 - synth 0.2 sine 1400 gain -20 fade t 0.005 0 0.005 pad 0.02 0.02 |
  ffmpeg -v error -y -f s16le -ar 16000 -ac 1 -i - -f g722 recording-beep.g722

say operator-logged-in "You are logged in, and will get calls." 0.3
say operator-logged-out "You are logged out. Goodbye." 0.3
say operator-paused "Your calls are paused." 0.3
VOICE=es say es/operator-logged-in "Su sesión está abierta. Recibirá llamadas." 0.3
VOICE=es say es/operator-logged-out "Su sesión está cerrada. Adiós." 0.3
VOICE=es say es/operator-paused "Sus llamadas están en pausa." 0.3
VOICE=fr say fr/operator-logged-in "Votre session est ouverte. Vous recevrez des appels." 0.3
VOICE=fr say fr/operator-logged-out "Votre session est fermée. Au revoir." 0.3
VOICE=fr say fr/operator-paused "Vos appels sont en pause." 0.3
say emergency-failed "This emergency call cannot be connected. Hang up, and call the emergency number from a mobile or another phone." 0.3
sox -R -V1 -n -t s16 -r 16000 -c 1 - synth 1 sine 425 gain -16 fade t 0.01 0 0.01 pad 0 4 |
  ffmpeg -v error -y -f s16le -ar 16000 -ac 1 -i - -f g722 ringback.g722

say queue-youarenext "You are next in line." 0.3
say queue-thereare "Your place in line is number" 0.08
say queue-holdtime "We expect your wait to be" 0.08
say queue-less-than "less than"
say queue-minute "minute" 0.2
say queue-minutes "minutes" 0.2
say queue-seconds "seconds" 0.2

for number in {0..20} {30..90..10}; do say "digits/$number" "$number"; done
for word in hundred thousand; do say "digits/$word" "$word"; done
for letter in {a..z}; do say "letters/$letter" "${letter^}." 0.15; done
