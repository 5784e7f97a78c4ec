using Microsoft.Extensions.Logging;
using Moh.Core;
using Moh.Media.Sessions.Keying;
using Moh.Storage;
using Moh.Storage.Zrtp;

namespace Moh.Provisioning.Zrtp;

/// <summary>
/// The rules of ZRTP enrolment. Every change goes straight to the database, and this node's confirmed secrets are then read into memory for
/// the handshakes. Thread-safe.
/// </summary>
/// <param name="store">The enrolments of all nodes.</param>
/// <param name="node">Empty outside a cluster. Each node has its own ZID, under which a phone files the secret.</param>
/// <param name="time">The clock.</param>
/// <param name="log">For a failure to read the database.</param>
public sealed partial class EnrolledPhones(EnrolmentStore store, string node, TimeProvider time, ILogger log) : IEnrolments, IDisposable
{
    /// <summary>With one node.</summary>
    public const int MaxPerOperator = 8;

    /// <summary>How soon a node of a cluster learns what was confirmed or revoked through another.</summary>
    public static readonly TimeSpan RefreshInterval = TimeSpan.FromSeconds(5);

    private readonly ILogger _log = log;
    private readonly SemaphoreSlim _oneChange = new(1);
    private volatile Dictionary<string, byte[]> _secrets = [];

    private DateTime Now => time.GetUtcNow().UtcDateTime;

    public byte[]? SecretOf(byte[] zid) => _secrets.GetValueOrDefault(Convert.ToHexStringLower(zid));

    /// <exception cref="StorageException">The database failed.</exception>
    public async Task RefreshAsync()
    {
        await _oneChange.WaitAsync().ConfigureAwait(false);
        try
        {
            await LoadAsync().ConfigureAwait(false);
        }
        finally
        {
            _oneChange.Release();
        }
    }

    /// <summary>Reads the secrets. In a cluster, it then follows the changes of other nodes until <paramref name="stop"/>.</summary>
    /// <exception cref="StorageException">The database failed.</exception>
    /// <returns>How many phones are enrolled with this node.</returns>
    public async Task<int> StartAsync(CancellationToken stop)
    {
        await RefreshAsync();
        if (node.Length > 0)
            _ = new BackgroundLoop(time, RefreshFailed) { Interval = RefreshInterval }.RunAsync(RefreshAsync, stop);
        return _secrets.Count;
    }

    public async Task<Result<List<Enrolment>>> ListAsync()
    {
        try
        {
            return await store.ReadAsync();
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
    }

    public async Task<Failure?> EnrolAsync(string operatorName, NewEnrolment enrolment)
    {
        var result = await ChangeAsync<Enrolment>(async () =>
        {
            var own = (await store.ReadAsync()).FindAll(one => one.Node == node);

            // Anyone can claim a ZID, and would otherwise take a colleague's enrolment away.
            var old = own.Find(one => one.Zid == enrolment.Zid);
            if (old is { ConfirmedAt: not null } && old.Operator != operatorName && !enrolment.IsProven)
                return new Failure($"That phone is enrolled for {old.Operator}. Revoke its enrolment first.");

            var others = own.FindAll(one => one.Operator == operatorName && one != old);
            if (others.Count >= MaxPerOperator)
            {
                if (others.FindLast(one => one.ConfirmedAt is null) is not { } oldestPending)
                    return new Failure($"An operator may enrol {MaxPerOperator} phones. Revoke one first.");
                await store.DeleteAsync(oldestPending);
            }

            var now = Now;
            var added = new Enrolment(
                node, enrolment.Zid, operatorName, enrolment.Client, enrolment.Sas, enrolment.Secret, now, enrolment.IsProven ? now : null);
            await store.SaveAsync(added);
            return added;
        }).ConfigureAwait(false);
        return result.Failure;
    }

    /// <summary>Puts into use the phone's enrolment that had this SAS, with whichever node.</summary>
    public Task<Result<Enrolment>> ConfirmAsync(string zid, string sas) => ChangeAsync<Enrolment>(async () =>
    {
        var ofPhone = (await store.ReadAsync()).FindAll(one => one.Zid == zid);
        if (ofPhone.Count == 0)
            return NoSuchEnrolment(zid);

        var found = ofPhone.Find(one => sas.Length > 0 && sas.Equals(one.Sas, StringComparison.OrdinalIgnoreCase));
        if (found is { ConfirmedAt: not null })
            return found;

        var now = Now;
        if (found is not null && await store.ConfirmAsync(found, now))
            return found with { ConfirmedAt = now };
        return new Failure(
            "That is not the SAS of this phone's latest enrolment. Either it has enrolled again, or someone was in the middle. "
                + "Delete the enrolment on the phone, and enrol again.");
    });

    /// <summary>Deletes the phone's enrolments with every node.</summary>
    public async Task<Failure?> RevokeAsync(string zid)
    {
        var result = await ChangeAsync<bool>(async () => await store.DeleteAllOfAsync(zid) > 0 ? true : NoSuchEnrolment(zid));
        return result.Failure;
    }

    public void Dispose() => _oneChange.Dispose();

    private static Failure NoSuchEnrolment(string zid) => new(ErrorCode.NoSuchPeer, $"There is no enrolment of the ZRTP phone {zid}.");

    private async Task<Result<T>> ChangeAsync<T>(Func<Task<Result<T>>> change)
    {
        await _oneChange.WaitAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            var result = await change();
            await LoadAsync();
            return result;
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
        finally
        {
            _oneChange.Release();
        }
    }

    private async Task LoadAsync()
    {
        var all = await store.ReadAsync();
        _secrets = all.Where(one => one.Node == node && one.ConfirmedAt is not null).ToDictionary(one => one.Zid, one => one.Secret);
    }

    private void RefreshFailed(Exception error, bool isRepeat)
    {
        if (!isRepeat)
            LogUnreadable(error.Message);
    }

    [LoggerMessage(LogLevel.Warning, "The ZRTP enrolments cannot be read, so they stay as they were. {Reason}")]
    private partial void LogUnreadable(string reason);
}
