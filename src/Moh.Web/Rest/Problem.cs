using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.WebUtilities;
using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.Core;

namespace Moh.Web.Rest;

/// <summary>An error, as the problem details of RFC 9457.</summary>
internal sealed record Problem(int Status, string Detail) : IResult
{
    public const string ContentType = "application/problem+json";

    public string Detail { get; } = TokenSecret.HideIn(Detail);

    public string Type { get; } = "about:blank";

    public string Title => ReasonPhrases.GetReasonPhrase(Status);

    public static Problem BadRequest(string detail) => new(StatusCodes.Status400BadRequest, detail);

    public static Problem Of(Failure failure) => new(
        failure.Code switch
        {
            ErrorCode.BadParameter => StatusCodes.Status400BadRequest,
            ErrorCode.ReadOnly => StatusCodes.Status403Forbidden,
            ErrorCode.NoSuchQueue or ErrorCode.NoSuchOperator or ErrorCode.NoSuchCall or ErrorCode.NoSuchPeer => StatusCodes.Status404NotFound,
            ErrorCode.NoSuchMenu or ErrorCode.NoSuchMailbox or ErrorCode.NoSuchVoicemail => StatusCodes.Status404NotFound,
            ErrorCode.NoSuchAccount or ErrorCode.NoSuchTrunk => StatusCodes.Status404NotFound,
            ErrorCode.BeingTransferred or ErrorCode.WrongCallState => StatusCodes.Status409Conflict,
            _ => StatusCodes.Status503ServiceUnavailable,
        },
        failure.Message);

    public Task ExecuteAsync(HttpContext httpContext)
    {
        httpContext.Response.StatusCode = Status;
        httpContext.Response.Headers.XContentTypeOptions = "nosniff";
        return httpContext.Response.WriteAsJsonAsync(this, ReplyJson.Options, ContentType);
    }
}
