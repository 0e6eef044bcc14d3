// What the program and the library get for the AWS SDK. The library too uses this built-in copy: the SDK's packages
// depend on each other by ranges, which lead to releases that no longer run on Node 20.

export {
  fromHttp,
  fromInstanceMetadata,
  fromSSO,
  fromTemporaryCredentials,
  fromTokenFile,
} from "@aws-sdk/credential-providers";
