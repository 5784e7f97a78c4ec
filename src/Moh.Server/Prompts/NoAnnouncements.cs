using Moh.Calls.Announcements;

namespace Moh.Server.Prompts;

internal sealed class NoAnnouncements : IAnnouncementSource
{
    public Task<FoundAnnouncement> FindAsync(string name, string? locale) => Task.FromResult(new FoundAnnouncement(null, 404, "Announcement content not found"));
}
