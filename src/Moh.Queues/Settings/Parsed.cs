namespace Moh.Queues.Settings;

/// <summary>Why a user's input was not accepted, in words for that user.</summary>
internal sealed record Rejected(string Reason);

/// <summary>A value read from a user's input, or the problem with that input.</summary>
internal readonly record struct Parsed<T>(T? Value, string? Problem)
{
    public static implicit operator Parsed<T>(T value) => new(value, null);

    public static implicit operator Parsed<T>(Rejected rejected) => new(default, rejected.Reason);
}
