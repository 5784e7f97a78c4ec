using System.Text.Json.Serialization;

namespace Moh.Core;

/// <summary>The codes that scripts see. The first two are Kamailio's.</summary>
public enum ErrorCode
{
    BadParameter = 400,
    NoSuchQueue = 401,
    NoSuchOperator = 402,
    ReadOnly = 403,
    NoSuchCall = 404,
    NoSuchPeer = 405,
    NoSuchMenu = 406,
    NoSuchMailbox = 407,
    BeingTransferred = 409,
    NoSuchVoicemail = 410,
    NoSuchTrunk = 411,

    /// <summary>Also for a named token.</summary>
    NoSuchAccount = 412,

    /// <summary>The call is there, and what was asked does not suit its present state.</summary>
    WrongCallState = 420,
    Failed = 500,
}

/// <summary>Why an input or an operation was refused, in words for the user.</summary>
[method: JsonConstructor]
public sealed record Failure(ErrorCode Code, string Message)
{
    public Failure(string message)
        : this(ErrorCode.BadParameter, message)
    {
    }
}

/// <summary>A value, or the failure that stands in its place. Bad input is reported with this type, and exceptions are for bugs.</summary>
public readonly record struct Result<T>
{
    public Result(T? value, Failure? failure)
    {
        Value = value;
        Failure = failure;
    }

    public T? Value { get; }

    public Failure? Failure { get; }

    /// <summary>The failure's message, or null.</summary>
    public string? Error => Failure?.Message;

    public static implicit operator Result<T>(T value) => new(value, null);

    public static implicit operator Result<T>(Failure failure) => new(default, failure);

    public void Deconstruct(out T? value, out string? error)
    {
        value = Value;
        error = Error;
    }
}
