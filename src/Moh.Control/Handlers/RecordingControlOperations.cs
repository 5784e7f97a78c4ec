using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.CallCentre.TalkCommands;
using Moh.Control.Operations;

namespace Moh.Control.Handlers;

internal sealed record RecordedCallRequest(string Uuid);

/// <summary>The operations that start, pause, resume and stop the recording of a live call. Each replies with the call.</summary>
public sealed class RecordingControlOperations(TalkCommandSender talks)
{
    public IEnumerable<Operation> All =>
    [
        Command("mohqueue.start_recording", "Records a live call from now on, unless the caller has opted out.", new StartRecording()),
        Command("mohqueue.pause_recording", "Keeps neither the audio nor the digits of a live call until it is resumed.", new PauseRecording()),
        Command("mohqueue.resume_recording", "Ends the pause of a call's recording.", new ResumeRecording()),
        Command("mohqueue.stop_recording", "Completes a call's recording. A later start goes on in the same file.", new StopRecording()),
    ];

    private Operation Command(string name, string help, RecordingCommand command) => Operation.Command<RecordedCallRequest, CallReply>(
        name, help, Permission.OwnQueues(Role.Operator), (request, context) => talks.SendAsync(request.Uuid, command, context));
}
