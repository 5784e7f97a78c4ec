return await Moh.Server.Cli.CommandLine.RunAsync(args);
