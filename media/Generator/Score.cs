namespace Moh.Generator;

/// <summary>Sixteen bars in F major at 96 beats a minute: 40 seconds, a whole number of packets at every usual size up to 50 ms.</summary>
internal static class Score
{
    private const double Eighth = 60.0 / 96 / 2;

    // A melody has eight places to a bar: a note, "-" to hold it, or "." for a rest. The last bar leads back to the first.
    private static readonly (string Bass, string Chord, string Melody)[] Bars =
    [
        ("F2", "A3 C4 E4 G4", "A4 - C5 E5 - - D5 C5"),
        ("D3", "A3 C4 E4 F4", "D5 - - A4 - - . ."),
        ("G2", "Bb3 D4 F4 A4", "Bb4 - D5 F5 - - E5 D5"),
        ("C3", "Bb3 D4 E4 G4", "E5 - - C5 - - . ."),
        ("A2", "A3 C4 E4 G4", "C5 - E5 G5 - - F5 E5"),
        ("D3", "A3 C4 D4 F4", "F5 - E5 D5 - - A4 C5"),
        ("G2", "Bb3 D4 F4 A4", "D5 - - Bb4 - A4 G4 A4"),
        ("C3", "Bb3 C4 E4 G4", "G4 - - - . . A4 C5"),
        ("Bb2", "A3 D4 F4 A4", "D5 - F5 A5 - - G5 F5"),
        ("C3", "Bb3 D4 E4 G4", "G5 - - E5 - - C5 D5"),
        ("A2", "A3 C4 E4 G4", "E5 - G5 E5 - C5 - A4"),
        ("D3", "A3 C4 E4 F4", "D5 - - - - . E5 F5"),
        ("G2", "Bb3 D4 F4 A4", "F5 - D5 Bb4 - - C5 D5"),
        ("Bb2", "Bb3 Db4 F4 G4", "Db5 - - Bb4 - - G4 -"),
        ("F2", "A3 C4 E4 G4", "A4 - C5 F5 - - - ."),
        ("C3", "Bb3 D4 F4 G4", "D5 - C5 - - . . G4"),
    ];

    public static double[] Play()
    {
        var loop = new double[(int)(Bars.Length * 8 * Eighth * Voice.Rate)];
        for (var bar = 0; bar < Bars.Length; bar++)
        {
            var (bass, chord, melody) = Bars[bar];
            var notes = Array.ConvertAll(chord.Split(' '), Note);

            Sound(Voice.Bass, Note(bass), 0, 2.7, 0.30);
            Sound(Voice.Bass, Note(bass), 3, 0.8, 0.18);
            Sound(Voice.Bass, Note(bass) + 7, 4, 3.4, 0.23);

            // Chords are rolled a little, as a hand plays them.
            for (var finger = 0; finger < notes.Length; finger++)
            {
                Sound(Voice.ElectricPiano, notes[finger], finger * 0.05, 2.7, 0.15);
                Sound(Voice.ElectricPiano, notes[finger], 3 + (finger * 0.04), 4.6, 0.12);
            }

            // The guitar answers sparely in the first half and runs in the second.
            int[] places = bar < Bars.Length / 2 ? [2, 5, 6] : [1, 2, 4, 5, 6, 7];
            foreach (var place in places)
                Sound(Voice.Pluck, notes[place % notes.Length], place, 1.5, place % 2 == 0 ? 0.13 : 0.10);

            var tune = melody.Split(' ');
            for (var place = 0; place < tune.Length; place++)
            {
                var eighths = 1 + tune.Skip(place + 1).TakeWhile(next => next == "-").Count();
                if (tune[place] is not ("-" or "."))
                    Sound(Voice.Bells, Note(tune[place]), place, eighths - 0.1, eighths > 1 ? 0.50 : 0.40);
            }

            void Sound(Voice voice, int note, double place, double eighths, double volume)
            {
                var swing = (int)place % 2 * 0.12;
                voice.Play(loop, note, ((bar * 8) + place + swing) * Eighth, eighths * Eighth, volume);
            }
        }

        return loop;
    }

    /// <summary>The MIDI number of a name such as Bb3.</summary>
    private static int Note(string name) => "C.D.EF.G.A.B".IndexOf(name[0]) - (name[1] == 'b' ? 1 : 0) + (12 * (name[^1] - '0' + 1));
}
