using Moh.Audio.Codecs;

namespace Moh.Audio.Files;

/// <summary>Raw G.722 at 64 kbit/s.</summary>
internal sealed class G722Reader : FormatReader
{
    private readonly G722Coder _decoder = new();
    private readonly byte[] _bytes = new byte[2048];
    private readonly short[] _linear = new short[4096];
    private readonly Stream _file;

    public G722Reader(Stream file)
        : base("raw G.722", 16000, 1)
    {
        _file = file;
        Length = 2 * file.Length;
    }

    public override ReadOnlyMemory<float>? Next()
    {
        var count = _decoder.Decode(_bytes.AsSpan(0, _file.Read(_bytes)), _linear);
        if (count == 0)
            return null;
        return Array.ConvertAll(_linear[..count], sample => sample / 32768f);
    }
}
