using System.Collections.Immutable;
using Moh.CallCentre.SavedState;
using Moh.Core;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Queues;

/// <summary>What a caller has typed in menus. It lasts for the rest of the call.</summary>
public sealed class CallerInput(LoopClock clock)
{
    /// <summary>Each menu sets one variable, so only a caller who passes more menus than this can lose one.</summary>
    public const int MaxVariables = 16;

    /// <summary>For how long after a menu a digit is taken to be meant for that menu.</summary>
    private static readonly TimeSpan StrayTime = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan StrayPause = TimeSpan.FromSeconds(1);

    private ImmutableSortedDictionary<string, string> _variables = ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);
    private ImmutableSortedDictionary<string, string> _secrets = ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);
    private ImmutableList<string> _unsaved = [];
    private (char Key, TimeSpan Until)? _spareTerminator;
    private TimeSpan _strayUntil = TimeSpan.MinValue;

    /// <summary>Without the secret ones. Null if there are none.</summary>
    public IReadOnlyDictionary<string, string>? Variables => _variables.IsEmpty ? null : _variables;

    /// <summary>For a lookup, and nothing else.</summary>
    public IReadOnlyDictionary<string, string> VariablesWithSecrets => _variables.SetItems(_secrets);

    /// <summary>The number that the caller wants to be called back on, in place of the caller's own.</summary>
    public string? CallbackNumber => _variables.GetValueOrDefault(MenuSettings.CallbackNumber);

    /// <summary>The caller has been asked for secret digits. Any later key may be one too many of those, so no key is shown any more.</summary>
    public bool HidesKeys { get; set; }

    /// <summary>The menus that the caller has entered since the last key that chose something.</summary>
    public int MenusWithoutKey { get; set; }

    /// <summary>The X-Moh-Priority of a trusted INVITE to a menu, for the first queue to believe or not.</summary>
    public int AskedPriority { get; set; }

    public void Set(string name, string digits, bool isSecret, bool isSaved = true)
    {
        Remove(name);
        if (_variables.Count + _secrets.Count >= MaxVariables)
            return;
        if (!isSaved)
            _unsaved = _unsaved.Add(name);
        if (isSecret)
            _secrets = _secrets.Add(name, digits);
        else
            _variables = _variables.Add(name, digits);
    }

    public void Remove(string name)
    {
        _variables = _variables.Remove(name);
        _secrets = _secrets.Remove(name);
        _unsaved = _unsaved.Remove(name);
    }

    /// <summary>The input has ended at its longest length, and the caller may yet press the terminator out of habit.</summary>
    public void ExpectTerminator(char key) => _spareTerminator = (key, clock.Elapsed + StrayTime);

    public bool IsSpareTerminator(char key)
    {
        var spare = _spareTerminator;
        _spareTerminator = null;
        return spare is var (terminator, until) && key == terminator && clock.Elapsed < until;
    }

    /// <summary>The caller has left the menus for a queue.</summary>
    public void ExpectStrayKeys() => _strayUntil = clock.Elapsed + StrayTime;

    /// <summary>Whether a key that comes now was meant for the last menu. A run of keys counts as a whole.</summary>
    public bool IsStrayKey()
    {
        if (clock.Elapsed >= _strayUntil)
            return false;
        if (_strayUntil < clock.Elapsed + StrayPause)
            _strayUntil = clock.Elapsed + StrayPause;
        return true;
    }

    public SavedInput Save()
    {
        var secrets = _secrets.RemoveRange(_unsaved);
        return new(Variables, secrets.IsEmpty ? null : secrets, HidesKeys, MenusWithoutKey, AskedPriority);
    }

    public void Restore(SavedInput saved)
    {
        foreach (var (name, digits) in saved.Variables ?? ImmutableDictionary<string, string>.Empty)
            Set(name, digits, isSecret: false);
        foreach (var (name, digits) in saved.Secrets ?? ImmutableDictionary<string, string>.Empty)
            Set(name, digits, isSecret: true);
        HidesKeys = saved.HidesKeys;
        MenusWithoutKey = saved.MenusWithoutKey;
        AskedPriority = saved.AskedPriority;
    }
}
