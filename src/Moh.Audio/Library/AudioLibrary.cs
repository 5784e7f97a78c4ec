using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.Audio.Library;

/// <summary>The audio in use, with one copy of each file. It reads the disk, so it is never called on the call path.</summary>
internal sealed class AudioLibrary
{
    private readonly Lock gate = new();
    private readonly Dictionary<string, SoundFiles> sounds = [];
    private readonly HashSet<string> asked = [];

    /// <summary>
    /// Looks at the files <c>name.N</c>, and reads those that have changed. Unchanged files give the same <see cref="Sound"/>.
    /// </summary>
    public SoundState Load(string folder, string name)
    {
        var stem = Path.Combine(folder, name);
        if (name.Length == 0 || stem.Contains('\0', StringComparison.Ordinal))
            return new SoundState(null, "the name of the audio file is empty or holds a NUL character");

        stem = Path.GetFullPath(stem);
        lock (gate)
        {
            asked.Add(stem);
            if (!sounds.TryGetValue(stem, out var files))
                sounds[stem] = files = new SoundFiles(stem);
            return files.Refresh();
        }
    }

    /// <summary>Forgets whatever was not loaded since the last sweep. Callers who are listening to it are undisturbed.</summary>
    public void Sweep()
    {
        lock (gate)
        {
            foreach (var stem in sounds.Keys.Except(asked).ToList())
                sounds.Remove(stem);
            asked.Clear();
        }
    }

    private sealed class SoundFiles(string stem)
    {
        private readonly RawFile[] files =
        [
            .. Codec.All
                .Where(codec => codec.StaticPayloadType is not null)
                .Select(codec => new RawFile($"{stem}.{codec.StaticPayloadType}", codec)),
        ];

        private SoundState? state;

        public SoundState Refresh()
        {
            var changed = false;
            foreach (var file in files)
                changed |= file.Refresh();
            if (state is not null && !changed)
                return state;

            var clips = files.Select(file => file.Clip).OfType<Clip>().ToList();
            var problems = files.Select(file => file.Problem).OfType<string>().ToList();
            if (clips.Count == 0 && problems.Count == 0)
                problems.Add($"the audio is missing: there is no {string.Join(" or ", files.Select(file => file.Path))}");

            var sameAudio = clips.All(clip => state?.Sound?.In(clip.Codec) == clip);
            var sound = sameAudio ? state?.Sound : new Sound(clips);
            return state = new SoundState(sound, problems.Count == 0 ? null : string.Join("; ", problems));
        }
    }
}
