using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Routing;
using Qkd.Web.Etsi;

namespace Qkd.Tests.Web.Etsi;

public sealed class EtsiRequestSpecs(ServedLedgers kme) : IClassFixture<ServedLedgers>
{
    private const string Id = "6f1c1d8e-1111-4222-8333-444455556666";

    [Theory]
    [InlineData("bob-app/enc_keys?size=12", null, "size shall be a multiple of 8")]
    [InlineData("bob-app/enc_keys?size=8.5", null, "size must be")]
    [InlineData("bob-app/enc_keys?size=0", null, "size must be")]
    [InlineData("bob-app/enc_keys?size=1048584", null, "at most 1048576")]
    [InlineData("bob-app/enc_keys?size=8&size=16", null, "given twice")]
    [InlineData("bob-app/enc_keys?number=-1", null, "number must be")]
    [InlineData("bob-app/enc_keys?number=many", null, "number must be")]
    [InlineData("bob-app/enc_keys?number=", null, "number must be")]
    [InlineData("bob-app/enc_keys", """{"number":129}""", "at most 128")]
    [InlineData("bob-app/enc_keys", """{"number":99999999999999999999}""", "number must be")]
    [InlineData("bob-app/enc_keys", """{"size":"256"}""", "size must be")]
    [InlineData("bob-app/enc_keys", """{"size":8,"size":16}""", "not valid JSON")]
    [InlineData("bob-app/enc_keys", """{"\ud800":8}""", "not valid JSON")]
    [InlineData("bob-app/enc_keys", """{"number":""", "not valid JSON")]
    [InlineData("bob-app/enc_keys", "[]", "JSON object")]
    [InlineData("bob-app/enc_keys", """{"extension_mandatory":[{"route":"direct"}]}""", "not all extension_mandatory parameters are supported")]
    [InlineData("bob-app/enc_keys", """{"extension_optional":7}""", "must be an array")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":["carol"]}""", "carol is not an application")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":[]}""", "1 to 16 entries")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":["carol"," "]}""", "not blank")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":[7,"\ud800"]}""", "not blank")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":["carol","carol"]}""", "twice")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":["bob-app"]}""", "nor the slave")]
    [InlineData("bob-app/enc_keys", """{"additional_slave_SAE_IDs":["alice-app"]}""", "neither the master")]
    [InlineData("bob-ap/enc_keys", null, "bob-ap is not an application")]
    [InlineData("bob-ap/status", null, "bob-ap is not an application")]
    [InlineData("/key?remoteSystemID=bob-ap", null, "bob-ap is not an application")]
    [InlineData("/key?remoteSystemID=alice-app", null, "not the caller")]
    [InlineData("/key", null, "remoteSystemID parameter")]
    [InlineData("/key?remoteSystemID=bob-app&size=12", null, "multiple of 8")]
    [InlineData("/key/xyz?remoteSystemID=bob-app", null, "32 hexadecimal digits")]
    [InlineData("/entropy?minentropy=0", null, "minentropy must be")]
    [InlineData("alice-app/enc_keys", null, "not the caller")]
    [InlineData("%20/enc_keys", null, "not blank")]
    [InlineData("a%0Ab/status", null, "control characters")]
    [InlineData(".//status", null, "blank")]
    [InlineData("bob-app/dec_keys", null, "key_ID parameter is required")]
    [InlineData("bob-app/dec_keys?key_ID=7", null, "UUID")]
    [InlineData("bob-app/dec_keys", "", "the body must be")]
    [InlineData("bob-app/dec_keys", """{"key_IDs":[]}""", "1 to 128 entries")]
    [InlineData("bob-app/dec_keys", """{"key_IDs":[null,7,{"key_ID":3}]}""", "UUID")]
    [InlineData("bob-app/dec_keys", $$"""{"key_IDs":[{"key_ID":"{{Id}}"},{"key_ID":"{{Id}}"}]}""", "twice")]
    public async Task A_malformed_request_gets_400_with_its_cause_and_consumes_nothing(string route, string? body, string cause)
    {
        kme.Link.Stores.AddKey(32, simulated: true);
        long available = kme.Link.Stores.Alice.AvailableBits;

        (await kme.Alice.Call(route, body)).AssertRefused(400, cause);

        Assert.Equal(available, kme.Link.Stores.Alice.AvailableBits);
    }

    [Fact]
    public async Task Long_bodies_and_names_and_unknown_routes_are_refused_in_json()
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, "bob-app/enc_keys")
        {
            Content = new StringContent(new string(' ', EtsiLimits.MaxBodyBytes + 1)),
            Headers = { ExpectContinue = true },
        };
        using HttpResponseMessage response = await kme.Alice.SendAsync(request, TestContext.Current.CancellationToken);

        new EtsiReply(response.StatusCode, await response.Content.ReadAsStringAsync(TestContext.Current.CancellationToken))
            .AssertRefused(400, "at most 65536 bytes");
        (await kme.Alice.Call($"{new string('x', 257)}/status")).AssertRefused(400, "1 to 256 characters");
        (await kme.Alice.Call("bob-app/keys")).AssertRefused(404, "the routes are");
        (await kme.Alice.Call("bob-app/status", "{}")).AssertRefused(405, "the routes are");
    }

    [Fact]
    public async Task The_OpenAPI_description_has_the_servers_routes_fields_and_limits()
    {
        kme.Link.Stores.AddKey(32, simulated: true);
        JsonNode description = (await kme.Alice.Call("/openapi.json")).Body, schemas = description["components"]!["schemas"]!;
        JsonNode status = (await kme.Alice.Call("bob-app/status")).Body;
        JsonNode key = (await kme.Alice.Call($"bob-app/enc_keys?size={kme.Link.Stores.Alice.AvailableBits}")).Body["keys"]![0]!;
        static IEnumerable<string> Names(JsonNode? node) => node!.AsObject().Select(field => field.Key).Order();

        Assert.Equal(
            kme.Servers.Alice.Routes.DataSources.SelectMany(source => source.Endpoints).Cast<RouteEndpoint>().SelectMany(route =>
                route.Metadata.GetRequiredMetadata<HttpMethodMetadata>().HttpMethods
                    .Select(method => $"{method.ToLowerInvariant()} {route.RoutePattern.RawText}")).Order(),
            description["paths"]!.AsObject().SelectMany(path => Names(path.Value).Except(["parameters"]).Select(method => $"{method} {path.Key}")).Order());
        Assert.Equal(Names(status), Names(schemas["Status"]!["properties"]));
        Assert.Equal(Names(key), Names(schemas["Key"]!["properties"]));
        Assert.Equal(
            $"{status["key_size"]} {status["min_key_size"]} {status["max_key_size"]} {status["max_key_per_request"]}",
            $"{schemas["Size"]!["default"]} {schemas["Size"]!["minimum"]} {schemas["Size"]!["maximum"]} {schemas["Number"]!["maximum"]}");
    }
}
