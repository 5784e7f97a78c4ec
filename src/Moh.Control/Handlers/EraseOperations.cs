using Microsoft.Extensions.Logging;
using Moh.Accounts;
using Moh.CallCentre;
using Moh.Cluster;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Provisioning.Archive;
using Moh.Provisioning.Zrtp;
using Moh.Storage;

namespace Moh.Control.Handlers;

/// <summary>Erases what is kept about one caller: in the database, and in the memory of every node.</summary>
public sealed partial class EraseOperations(
    Database database, SignallingLoop loop, CallControl callControl, ZrtpCache zrtp, RecordingArchive archive, Node? node, ILogger log)
{
    public const string LogCategory = "Moh.Server.History.Erase";

    private static readonly TimeSpan LongestFlush = TimeSpan.FromSeconds(5);

    public IEnumerable<Operation> All =>
    [
        Operation.Command<EraseRequest, EraseReply>(
            "mohqueue.erase",
            "Deletes a number's calls, records, SIP messages, voicemails, recordings, kept places and ZRTP peers.",
            Permission.WholeServer(Role.Admin),
            EraseAsync),
    ];

    private async Task<Result<EraseReply>> EraseAsync(EraseRequest request, OperationContext context)
    {
        var number = request.Number.Text;

        // The live calls are counted first. One that ends after this is reported, and one that ended before is flushed and erased.
        var (places, live) = await loop.InvokeAsync(() => (callControl.ForgetPlaces(number), callControl.LiveRecords(number, 0).CountFromCaller));
        var peers = zrtp.ForgetCaller(number);
        var elsewhere = node is null ? new ForgottenElsewhere(0, 0, []) : await node.ForgetCallerAsync(number);
        try
        {
            if (!await database.Journal.FlushAsync(LongestFlush))
                return new Failure(ErrorCode.Failed, $"No call was erased, since the database lags behind. {database.Journal.Failure}".TrimEnd());
            await database.History.CatchUpAsync();
            var calls = await database.Eraser.EraseAsync(number);
            var voicemails = await database.Voicemails.EraseAsync(number);

            // Every node first stores what it has recorded, and afterwards deletes its files.
            var unreached = elsewhere.UnreachedNodes.Union(await archive.SyncAsync());
            var recordings = await archive.Store.EraseAsync(number);
            if (recordings > 0)
                unreached = unreached.Union(await archive.SyncAsync());
            LogErased(calls);
            context.Note("calls", calls);
            context.Note("voicemails", voicemails);
            context.Note("recordings", recordings);
            return new EraseReply(calls, places + elsewhere.Places, peers + elsewhere.Peers, live, [.. unreached], voicemails, recordings);
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, $"Some calls may be left, so erase the number again. {error.Message}");
        }
    }

    // The number stays out of the log, which would otherwise keep it.
    [LoggerMessage(LogLevel.Information, "Erased {Count} calls of one caller.")]
    private partial void LogErased(int count);
}
