namespace Moh.Server.Cli;

/// <summary>Saves what is about callers in a new file that only its owner may read.</summary>
internal static class PrivateFile
{
    /// <exception cref="CommandException">The file exists, or cannot be written.</exception>
    public static Task CreateAsync(string path, byte[] content) => CreateAsync(path, file => file.WriteAsync(content).AsTask());

    /// <summary>If <paramref name="write"/> fails, no file is left.</summary>
    /// <exception cref="CommandException">The file exists, or cannot be written.</exception>
    public static async Task CreateAsync(string path, Func<Stream, Task> write)
    {
        if (Path.Exists(path))
            throw new CommandException(ExitCode.Failed, $"{path} exists. Name another file.");

        try
        {
            var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
            if (!OperatingSystem.IsWindows())
                options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
            var file = new FileStream(path, options);
            try
            {
                await using (file)
                    await write(file);
            }
            catch
            {
                File.Delete(path);
                throw;
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new CommandException(ExitCode.Failed, $"{path} cannot be written: {error.Message}", error);
        }
    }
}
