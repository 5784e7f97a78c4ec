using Moh.Audio.Clips;

namespace Moh.Audio.Library;

/// <summary>What there is to play under one name.</summary>
/// <param name="Sound">The last good audio. Null if there has never been any.</param>
/// <param name="Problem">The files that cannot be used now, each with its cause. Null when all is well.</param>
internal sealed record SoundState(Sound? Sound, string? Problem);
