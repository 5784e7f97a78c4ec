using Moh.Audio.Codecs;
using Moh.Generator;

if (args is not [var folder] || !Directory.Exists(folder))
{
    Console.Error.WriteLine("Give the folder to write music.0, music.8 and music.9 to.");
    return 2;
}

var music = Score.Play();
Mastering.AddRoom(music);
var wide = Mastering.Level(Mastering.BandPass(music, 130, 6600));
var narrow = Mastering.Level([.. Mastering.BandPass(music, 130, 3500).Where((_, i) => i % 2 == 0)]);

File.WriteAllBytes(Path.Combine(folder, "music.0"), Loop.Encode(Codec.Pcmu, narrow));
File.WriteAllBytes(Path.Combine(folder, "music.8"), Loop.Encode(Codec.Pcma, narrow));
File.WriteAllBytes(Path.Combine(folder, "music.9"), Loop.Encode(Codec.G722, wide));
return 0;
